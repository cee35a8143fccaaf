"""Each stated limit, tried in a process with a cap on its memory and its time."""

import os
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

MEMORY = 3 * 2**30
SECONDS = 120
DNA = "bw.regex('[ACGT]*')"
CASES = [
    ("bw.regex('a' * 16_000_001)", "16 MB"),
    ("bw.load('/dev/zero')", "16 MB"),
    ("bw.regex('(' * 1001 + ')' * 1001)", "nests deeper"),
    ("bw.grammar('S -> ' + '(' * 1001 + '\"a\"' + ')' * 1001)", "nests deeper"),
    ("bw.grammar('start: ' + '(' * 10**5 + '\"a\"' + ')' * 10**5)", "nests deeper"),
    ("bw.regex('a{100001}')", "repeat of 100,001"),
    ("bw.grammar('start: \"a\"~100001')", "repeat of 100,001"),
    ("bw.regex('(a|b)*a(a|b){40}')", "5,000,000 states"),
    ("bw.regex('((a{1000}){1000}){1000}')", "5,000,000 states"),
    ("bw.regex('(?=.*a.{25}).*')", "5,000,000 states"),
    (f"{DNA}.sampler(10**9 + 1)", "1,000,000,000 letters"),
    (f"{DNA}.count(10**5, {{'A': 0.2, 'C': 0.3}})", "past the limit of 4 GiB"),
    (f"{DNA}.frequencies(10**9)", "past the limit of 4 GiB"),
    (f"{DNA}.tune(10**9, {{'A': 0.2}}, method='exact')", "past the limit of 4 GiB"),
    (f"next({DNA}.words(10**9))", "past the limit of 4 GiB"),
    ("bw.regex('(a|b|cc)*').count(10**9)", "would take"),
    ('bw.grammar(\'S -> "(" S ")" S | ε\').count(10**6)', "would take"),
    ("bw.grammar('S -> \"(\" S \")\" S | ε').sampler(10**9, engine='recursive')", "4 GiB"),
    ('bw.grammar(\'S -> "(" S ")" S | ε\').sampler(10**9, max_seconds=5)', "--max-seconds"),
]
WITHIN = """
assert bw.regex('(' * 1000 + 'a' + ')*' * 1000).count(3) == 1
assert bw.regex('(?=a' * 200 + ')' * 200 + 'a*').count(200) == 1
assert bw.grammar('S -> ' + '(' * 1000 + '"a"' + ')' * 1000).count(1) == 1
assert bw.grammar('start: ' + '(' * 1000 + '"a"' + ')' * 1000).count(1) == 1
assert len(bw.regex('[ab]{100000}').sampler().sample()[0]) == 100_000
chain = '\\n'.join(f'R{i} -> "(" R{i + 1} ")" | "x"' for i in range(3000)) + '\\nR3000 -> R0'
assert len(bw.grammar(chain).sampler(7001).sample()[0]) == 7001
"""


def capped(script):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))

    done = subprocess.run(
        [sys.executable, "-c", "import boltzword as bw\n" + script],
        capture_output=True,
        text=True,
        timeout=SECONDS,
        preexec_fn=cap,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


@pytest.mark.parametrize("part", range(2))
def test_input_past_a_limit_is_refused(part):
    attempt = "try: {}\nexcept bw.LimitError as error: print(repr(str(error)))\nelse: print()\n"
    cases = CASES[part::2]
    lines = capped("".join(attempt.format(call) for call, _ in cases)).splitlines()
    for (call, message), line in zip(cases, lines, strict=True):
        assert message in line, call


def test_input_at_a_limit_works():
    assert capped(WITHIN + "print('done')") == "done\n"
