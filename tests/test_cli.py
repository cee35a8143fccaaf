import json
import os
import re
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from conftest import ROOT

import boltzword as bw

DNA = ["--regex", "[ACGT]*"]
RNA = str(ROOT / "examples" / "rna.lark")
COMMAND = [sys.executable, "-m", "boltzword"]


def test_the_main_job(run):
    status, out, err = run(
        "sample", RNA, "--size", "900000..1100000", "--target", "(=30%", "--tolerance", "0.1%",
        "--seed", 1, "--stats",
    )  # fmt: skip
    (word,) = out.splitlines()
    assert status == 0 and 900_000 <= len(word) <= 1_100_000
    assert abs(word.count("(") / len(word) - 0.3) <= 0.001
    assert re.fullmatch(r"stats: 1 word\(s\) in \d+ trials.*predicted.*seed 1\n", err)


def test_the_command_and_the_library_give_the_same_words(run):
    words = bw.regex("[ACGT]*").avoiding("AA").sampler(100, {"[GC]": 60}).sample(50, seed=3)
    arguments = "--size", 100, "--target", "[GC]=60", "--avoid", "AA", "-n", 50, "--seed", 3
    assert run("sample", *DNA, *arguments) == (0, "".join(word + "\n" for word in words), "")


def test_outputs(run):
    arguments = "sample", RNA, "--size", 80, "--target", "(=20", "-n", 2, "--seed", 1, "--output"
    words = run(*arguments, "lines")[1].splitlines()
    assert run(*arguments, "nul")[1] == "".join(word + "\0" for word in words)
    assert [json.loads(line) for line in run(*arguments, "jsonl")[1].splitlines()] == [
        {"word": word, "size": 80, "counts": {"(": 20}} for word in words
    ]
    assert run(*arguments, "fasta")[1] == "".join(
        f">word{i} size=80 (=20\n{word[:70]}\n{word[70:]}\n" for i, word in enumerate(words, 1)
    )
    trees = run(*arguments, "tree")[1].splitlines()
    assert ["".join(re.findall('"(.)"', tree)) for tree in trees] == words


def test_users_text_stays_text(run):
    arguments = "sample", "--regex", "[\n=]{3}", "--target", "\n=1", "--target", "==2"
    assert "line break" in run(*arguments)[2]
    assert run(*arguments, "--output", "fasta")[1].startswith(">word1 size=3 \\n=1 ==2\n")
    assert run(*arguments, "--output", "jsonl")[2] == ""
    _, _, err = run("sample", *DNA, "--size", 3, "--target", "\x1b[31m[bold]=1")
    assert "\x1b" not in err and "[bold]" in err


@pytest.mark.parametrize(("token", "breaks"), [("/a+/", False), ("/a[^\\n]*/", True)])
def test_ignored_line_breaks_are_warned_of_only_where_they_are_needed(run, tmp_path, token, breaks):
    (tmp_path / "g.lark").write_text(f"start: A A\nA: {token}\n%import common.WS\n%ignore WS\n")
    _, out, err = run("sample", tmp_path / "g.lark")
    assert ("line break" in err, out.count("\n")) == (breaks, 1 + breaks)


def test_out_dir_changes_nothing_unless_the_run_succeeds(run, tmp_path):
    arguments = "sample", "--regex", "a|b|c", "--distinct", "--out-dir", tmp_path, "-n"
    (tmp_path / "word-1.txt").write_text("precious")
    assert run(*arguments, 4)[0] == 1
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"word-1.txt": "precious"}
    assert run(*arguments, 3) == (0, "", "")
    assert sorted(p.read_text() for p in tmp_path.iterdir()) == ["a", "b", "c"]
    assert run("sample", "--regex", "a", "--out-dir", tmp_path / "word-1.txt")[0] == 2


def test_count_prints_an_integer_of_any_length(run):
    assert run("count", "--regex", r"\d*", "--size", 20_000) == (0, "1" + "0" * 20_000 + "\n", "")
    assert run("count", RNA, "--size", "0..5", "--contain", "((")[1] == "1\n"


def test_explain(run):
    arguments = "explain", RNA, "--size", "9000..11000", "--target", "(=30%", "--tolerance", "1%"
    text = run(*arguments)[1]
    for part in ("strongly connected", "aperiodic", "dimension 1", "square root", "Chebyshev"):
        assert part in text
    plan = json.loads(run(*arguments, "--json")[1])
    assert plan["engine"] == "linear" and plan["unambiguous"] is True
    assert plan["expected"] == {"(": pytest.approx(3000)}
    assert 1 <= plan["count_trials"] <= plan["chebyshev_bound"] < plan["gaussian_estimate"]
    assert "pole of order 3" in run("explain", "--regex", "a*b*c*")[1]
    assert "2: periodic" in run("explain", "--regex", "(ab)*")[1]
    assert "refused" in run("explain", RNA, "--size", 10**8, "--engine", "recursive")[1]


def test_the_papers_estimates(run):
    """At size 400, three independent fair letters have det V = 400^2 / 27."""
    targets = "--target", "a=133", "--target", "b=133", "--target", "c=134"
    plan = json.loads(run("explain", "--regex", "[abc]*", "--size", 400, *targets, "--json")[1])
    assert plan["lattice_dimension"] == 2
    assert plan["gaussian_estimate"] == pytest.approx(6.2832 * 400 / 27**0.5, rel=0.01)
    assert plan["size_trials"] == pytest.approx(401 * (401 / 400) ** 400, rel=1e-6)


def test_plot(run, tmp_path):
    arguments = "explain", "--regex", "[$<a]*", "--size", "90..110", "--target", "[$<$]=80%"
    assert run(*arguments, "--plot", tmp_path / "laws.svg")[0] == 0
    assert ElementTree.parse(tmp_path / "laws.svg").getroot().tag.endswith("svg")
    assert run(*arguments, "--plot", tmp_path / "laws.txt")[0] == 2
    assert run(*arguments, "--plot", tmp_path / "missing" / "laws.png")[0] == 2
    assert os.listdir(tmp_path) == ["laws.svg"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["sample"], 2, "give a grammar FILE or --regex"),
        (["sample", "missing.lark"], 2, "cannot read missing.lark"),
        (["sample", *DNA, "--size", "ten"], 2, "'ten' is not a size"),
        (["sample", *DNA, "--size", "9", "--target", "G"], 2, "KEY=VALUE"),
        (["sample", *DNA, "--size", "9", "-n", "-1"], 2, "-n must be"),
        (["sample", *DNA, "--size", "9", "--output", "json"], 2, "did you mean 'jsonl'"),
        (["sample", *DNA, "--nonsense"], 2, "No such option"),
        (["count", *DNA], 2, "needs a size"),
        (["sample", "--regex", "[A]{10}", "--size", "5"], 1, "only size 10 exists"),
        (["sample", *DNA, "--size", "2000000000"], 1, "past the limit"),
    ],
)
def test_exit_statuses(run, arguments, status, message):
    found, out, err = run(*arguments)
    assert (found, out) == (status, "") and message in err


def test_standard_input_a_warning_and_utf_8_in_any_locale():
    done = subprocess.run(
        [*COMMAND, "sample", "-", "--size", "3"],
        input='S -> S S | "é"'.encode("utf-16"),
        capture_output=True,
        env=os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"},
        timeout=200,
    )
    assert done.stdout == "ééé\n".encode() and b"warning: the grammar is ambiguous" in done.stderr


@pytest.mark.parametrize("ending", ["closed pipe", "Ctrl-C"])
def test_it_ends_at_once_and_quietly(ending):
    arguments = [*COMMAND, "sample", *DNA, "--size", "20", "-n", str(10**12)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.readline()) == 21
        process.stdout.close() if ending == "closed pipe" else process.send_signal(signal.SIGINT)
        assert process.wait(30) == (0 if ending == "closed pipe" else -signal.SIGINT)
        assert re.sub(b"note: compiling.*\n", b"", process.stderr.read()) == b""


def test_help_loads_neither_numba_nor_scipy():
    command = [sys.executable, "-X", "importtime", "-m", "boltzword", "sample", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "--target" in done.stdout and "typer" in done.stderr
    assert not re.search("numba|scipy", done.stderr)
