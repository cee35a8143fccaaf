import re
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import boltzword as bw
from boltzword import cli, language, planner
from boltzword.engines import walk
from boltzword.errors import notes

ROOT = Path(__file__).parent.parent
MOTZKIN = {"M": ["", ".M", "(M)M"]}


@pytest.fixture(scope="session")
def corpus():
    folder = ROOT.parent / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("other people's grammars are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def motzkin():
    return bw.load(ROOT / "examples" / "motzkin.bnf")


@pytest.fixture(scope="session")
def rna():
    return bw.load(ROOT / "examples" / "rna.lark")


@pytest.fixture
def every_sampler(monkeypatch):
    """One sampler for each way of each engine, with walks offered even for short words."""
    monkeypatch.setattr(walk, "FIRST_HORIZON", 1)
    monkeypatch.setattr(planner, "PRICE_ALL", True)

    def samplers(words, *arguments, slowest=0.01, **options):
        first = words.sampler(*arguments, **options)
        choice = first.plan._choice
        found = [first]
        for option in choice.options:
            if option is not choice.option and option.per_word < slowest:
                forced = replace(choice, option=option, reserves=())
                monkeypatch.setattr(language, "choose", lambda *_, forced=forced: forced)
                found.append(words.sampler(*arguments, **options))
        monkeypatch.setattr(language, "choose", planner.choose)
        return found

    return samplers


@pytest.fixture
def run(monkeypatch, capfd):
    """The command, run in this process: its status, output and error output."""

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["boltzword", *map(str, arguments)])
        monkeypatch.setattr(notes, "handlers", [])
        monkeypatch.setenv("BOLTZWORD_DEBUG", "1")
        interrupt = signal.getsignal(signal.SIGINT)
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        signal.signal(signal.SIGINT, interrupt)
        out, err = capfd.readouterr()
        return stopped.value.code, out, re.sub("note: compiling.*\n", "", err)

    return command
