import itertools
import math
import re

import brute
import pytest
from conftest import MOTZKIN

import boltzword as bw

DNA = "[ACGT]*"
MOTZKIN_NUMBERS = [1, 1, 2, 4, 9, 21, 51, 127, 323, 835, 2188, 5798, 15511, 41835, 113634, 310572]
RNA_NUMBERS = [1, 1, 1, 2, 4, 8, 17, 37, 82, 185, 423, 978, 2283, 5373, 12735, 30372]
LONG_HAIRPINS = """
S -> ε | "." S | "(" T ")" S
T -> "..." S | D "(" T ")" S
D -> ε | "." | ".."
"""


def test_motzkin_words(motzkin):
    assert [motzkin.count(size) for size in range(16)] == MOTZKIN_NUMBERS
    assert motzkin.count(12, {"(": 4}) == 6930
    assert motzkin.count(100, {"(": 30}) == 52441697720838058227579554087656502734634880
    assert motzkin.count(12, {"(": 4, ")": 4, ".": 4}) == 6930
    assert motzkin.count(12, {"(": 4, ")": 3}) == 0
    assert motzkin.count((3, 6)) == sum(MOTZKIN_NUMBERS[3:7])


def test_long_motzkin_words_follow_their_recurrence(motzkin):
    a, b, c = (motzkin.count(size) for size in (998, 999, 1000))
    assert 1002 * c == 2001 * b + 2997 * a


def test_rna_structures(rna):
    assert [rna.count(size) for size in range(16)] == RNA_NUMBERS
    assert rna.avoiding("(.)", "(..)").count(30) == 240944076
    assert [bw.grammar(LONG_HAIRPINS).count(size) for size in (10, 30)] == [65, 240944076]


@pytest.mark.parametrize(
    ("pattern", "alphabet", "size", "targets", "expected"),
    [
        ("(ab|cde)+", None, 7, None, 3),
        ("(ab|cde)+", None, 8, None, 4),
        ("(ab|cde)+", None, 1, None, 0),
        ("(नि|😃|丈)+", None, 69, None, 220167382952941249990598278),
        ("(a|ab|b)*(ba)*", None, 10, None, 1024),
        (r"\d{101}", None, 101, None, 10**101),
        ("[abc]{100}", None, 100, {"a": 80}, math.comb(100, 80) * 2**20),
        ("(?=.*a)(?=.*1)(?!.*bb)[ab12]{6}", None, 6, None, 2230),
        (r".*\bab\b.*", "ab-", 6, None, 78),
        (r"""(['"])[ab]*\1""", None, 5, None, 16),
        (DNA, None, 8, {"[GC]": 4, "motif:CG": 1}, 6240),
        ("[ab]*", None, 100, {"a": 0.55}, math.comb(100, 55)),
        ("[ab]*", None, 99, {"a": 1 / 3}, math.comb(99, 33)),
        ("[ab]*", None, 10, {"a": "25%"}, math.comb(10, 2) + math.comb(10, 3)),
        ("[ab]*", None, 10, {"a": (0.25, 0.45)}, math.comb(10, 3) + math.comb(10, 4)),
        (".*", "unicode", 2, None, (0x110000 - 0x800 - 1) ** 2),
        (r"[^\s\S]", None, 1, None, 0),
    ],
)
def test_regexes(pattern, alphabet, size, targets, expected):
    assert bw.regex(pattern, alphabet=alphabet).count(size, targets) == expected


def test_dna_without_motifs():
    dna = bw.regex(DNA)
    assert dna.avoiding("AA", "TT", "CG").count(8, {"[GC]": 4}) == 4962
    assert dna.avoiding("CGTCTC", "GAGACG", "GGATCC").count(8, {"[GC]": 4}) == 17884
    assert dna.avoiding("GAATTC").count(8) == 65488


def test_dna_coding_for_a_protein():
    coding = bw.regex("ATG AA[AG] GA[AG] TT[TC] (CT[ACGT]|TT[AG])".replace(" ", ""))
    assert coding.count(15) == 48
    assert coding.avoiding("GAATTC").count(15) == 36
    assert coding.avoiding("GAATTC").count(15, {"[GC]": 5}) == 11


def test_dna_with_the_pairs_of_a_sequence():
    model = "ACCCACGATGATA"
    pairs = {f"motif:{pair}": 0 for pair in brute.strings("ACGT", 2)}
    targets = {key: brute.occurrences(key, model) for key in [*"ACGT", *pairs]}
    assert bw.regex(DNA).count(len(model), targets) == 72


def test_long_counts():
    assert bw.regex(DNA).count(200_000) == 4**200_000
    assert bw.regex(r"\w{20000}").count(20_000) == 63**20_000
    assert bw.regex("a*b*").count((1000, 2000)) == sum(range(1001, 2002))
    fibonacci = [1, 2]
    for _ in range(3000):
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    assert bw.regex("[ab]*").avoiding("aa").count(3000) == fibonacci[3000]


def test_words_come_once_each_and_lazily(motzkin):
    assert sorted(motzkin.words(8)) == brute.words(MOTZKIN, 8)
    assert list(motzkin.words(8)) == list(motzkin.words(8))
    assert list(bw.regex("[ab]{2}c?").words(2)) == ["aa", "ab", "ba", "bb"]
    first = list(itertools.islice(motzkin.words(500), 50))
    assert len(set(first)) == 50 and all(len(w) == 500 and w in motzkin for w in first)
    assert len(list(bw.grammar('S -> S S | "a" | "b"').words(11))) == 2**11


def test_membership(motzkin):
    assert "(.()).." in motzkin and "" in motzkin
    assert ")(" not in motzkin and "(x)" not in motzkin and 3 not in motzkin
    assert "." * 100_000 in motzkin
    assert "(" * 50_000 + ")" * 50_000 in motzkin
    assert "é" not in bw.regex(".") and "é" in bw.regex(".", alphabet="unicode")
    assert "A" in bw.regex(re.compile("a", re.IGNORECASE))


def test_frequencies(motzkin):
    assert motzkin.frequencies(100)["."] == pytest.approx(0.3383147694, abs=1e-10)
    assert motzkin.frequencies(100, weights={".": 1.94202483})["."] == pytest.approx(0.5, abs=1e-8)
    words = brute.matches("[ab]*c[a-c]?", "abc", 6)
    weights = [3 ** word.count("a") for word in words]
    expected = {
        letter: sum(w * word.count(letter) for w, word in zip(weights, words, strict=True))
        / (6 * sum(weights))
        for letter in "abc"
    }
    assert bw.regex("[ab]*c[a-c]?").frequencies(6, weights={"a": 3}) == pytest.approx(expected)
    with pytest.raises(bw.InfeasibleError, match="no word has size 3"):
        bw.regex("(ab)*").frequencies(3)


def test_set_operations(motzkin):
    flat = bw.regex(r"(\.|\(\))*")
    words = set(brute.words(MOTZKIN, 7))
    regular = {word for word in words if re.fullmatch(r"(\.|\(\))*", word)}
    assert set((motzkin & flat).words(7)) == set((flat & motzkin).words(7)) == regular
    assert set((motzkin - flat).words(7)) == words - regular
    assert (motzkin | bw.regex(r"\.*|x*")).count(7) == len(words) + 1
    assert set(motzkin.containing("((", ".)").words(7)) == {
        word for word in words if "((" in word and ".)" in word
    }
    for operation in (lambda: motzkin & motzkin, lambda: flat - motzkin):
        with pytest.raises(bw.InputError, match="regular"):
            operation()


def test_automaton_from_triples():
    triples = [(0, "a", 0), (0, "b", 0), (0, "a", 1), (1, "", 2), (2, "b", "end")]
    language = bw.automaton(triples, start=0, accepting={"end"})
    assert sorted(language.words(5)) == brute.matches("[ab]*ab", "ab", 5)
    with pytest.raises(bw.InputError, match="'nowhere' is in no transition"):
        bw.automaton(triples, start=0, accepting=["nowhere"])
    with pytest.raises(bw.InputError, match="triples"):
        bw.automaton([(0, "a")], start=0, accepting=[0])
