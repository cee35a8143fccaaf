"""The examples in the README and in docs/ run, and print what they show."""

import doctest
import re
import shlex
import shutil

import pytest
from conftest import ROOT

import boltzword as bw

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(kind):
    pattern = re.compile(rf"^```{kind}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [block for page in PAGES for block in pattern.findall(page.read_text("utf-8"))]


COMMANDS = [example for block in blocks("console") for example in block.split("$ boltzword ")[1:]]


@pytest.mark.parametrize("example", COMMANDS, ids=lambda example: example[:50])
def test_commands(example, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    command, _, shown = example.partition("\n")
    status, out, err = run(*shlex.split(command))
    assert status == shown.startswith("error:")
    assert out + err == shown if shown else out and not err


@pytest.mark.parametrize("block", blocks("pycon"), ids=lambda block: block[27:70])
def test_python(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, "", "", 0))
    assert results.attempted and not results.failed


def test_grammars():
    (text,) = blocks("bnf")
    assert "x, [yz\n]" in bw.grammar(text)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)
