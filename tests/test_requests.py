"""Hard requests get words, and impossible or malformed ones get a cause and a remedy."""

import re
import time

import brute
import pytest

import boltzword as bw
from boltzword.engines.forecast import Forecast


def test_competing_components():
    (word,) = bw.regex("a*b*c*").sampler(10**5, {"a": 0.1, "b": 0.6}, tolerance=0.01).sample(seed=1)
    assert re.fullmatch("a{9000,11000}b{59000,61000}c*", word) and len(word) == 10**5


def test_a_million_letters_by_right_recursion():
    assert bw.grammar('S -> "a" S | ε').sampler(10**6).sample() == ["a" * 10**6]


@pytest.mark.parametrize("pattern", [r"\w{1000}", r"(?=.*[a-z])(?=.*\d)(?=.*[!?]).{12}"])
def test_finite_languages_need_no_size(pattern):
    assert all(re.fullmatch(pattern, w) for w in bw.regex(pattern).sampler().sample(50, seed=1))


@pytest.mark.parametrize("engine", ["boltzmann", "recursive"])
@pytest.mark.parametrize(
    ("size", "key", "count"), [(300, "(", 150), (301, "(", 150), (300, "(", 0), (300, ".", 300)]
)
def test_targets_on_the_boundary(motzkin, engine, size, key, count):
    for word in motzkin.sampler(size, {key: count}, engine=engine).sample(5, seed=1):
        assert (len(word), word.count(key)) == (size, count) and word in motzkin


def test_a_share_on_the_boundary_over_a_range(motzkin):
    (word,) = motzkin.sampler((90_000, 110_000), {"(": 0.5}).sample(seed=1)
    assert word.count(".") <= 1


def test_a_dominant_component_that_cannot_meet_the_target():
    (word,) = bw.regex("[ab]*|[c-z]*a?").sampler(20_000, {"a": 0.3}).sample(seed=1)
    assert (word.count("a"), word.count("b")) == (6000, 14_000)


def test_a_target_between_two_peaks():
    language = bw.regex("[ab]*|([c-z]{9}[ac-z])*")
    for word in language.sampler(3000, {"a": 0.2}, max_seconds=60).sample(3, seed=1):
        assert word.count("a") == 600


def test_a_plan_that_gives_no_word_yields_to_the_next(monkeypatch):
    monkeypatch.setattr(Forecast, "free_draws", lambda *_: (1e-3, 1e-3))
    sampler = bw.regex("[abcd]*").sampler(3000, {"a": 700, "b": 800}, tolerance=2)
    assert sampler.plan.engine == "recursive"


@pytest.mark.parametrize(
    ("pattern", "size", "targets", "lines"),
    [
        ("[A]{10}", 5, None, ["no word has size 5", "only size 10 exists", "nearest: --size 10"]),
        ("(abc)*", 100, None, ["in steps of 3", "nearest: --size 99, or --size 102"]),
        ("(a{3}|b{5})*", 7, None, ["0, 3, 5, 6, 8, 9", "nearest: --size 6, or --size 8"]),
        ("(a{1000}|b{1001})*", 500_900, None, ["nearest: --size 500500, or --size 501000"]),
        ("(aa|bb)*", 10, {"a": 3}, ["'a' is always even", "--tolerance 1"]),
        ("(aa|bb)*", (10, 10**8), {"a": 30_001}, ["'a' is always even"]),
        (
            "(aa|b)*",
            1001,
            {"b": 500},
            ["at this size, the count of 'b' is always odd", "--size 100"],
        ),
        ("(ab|c)*", 100, {"a": 20, "b": 21}, ["with 20 of 'a', the count of 'b' is always 20"]),
        ("[ab]*", 10, {"a": 11}, ["at most 10", "--target a=10", "--size 11"]),
        ("[ab]*", 10, {"a": (0.21, 0.29)}, ["21%..29% holds no whole count", "--size"]),
        ("a[ab]*", 10, {"a": 0}, ["at least 1", "--target a=1"]),
        ("a*|b*", 100, {"a": 0.5}, ["gap", "--tolerance 50"]),
        ("a*|b*", 10**6, {"a": 0.4}, ["gap", "--target a=0"]),
        (r"[^\s\S]", 1, None, ["the language is empty"]),
    ],
)
def test_refusals(pattern, size, targets, lines):
    with pytest.raises(bw.InfeasibleError) as refusal:
        bw.regex(pattern).sampler(size, targets)
    assert all(line in str(refusal.value) for line in lines), refusal.value


@pytest.mark.parametrize("size", [100, 10**6, (900, 1100)])
def test_more_brackets_than_half(motzkin, size):
    with pytest.raises(bw.InfeasibleError, match=r"at most \d+ \(50% of the size\)"):
        motzkin.sampler(size, {"(": 0.6})


def test_sizes_of_a_tree_like_grammar():
    with pytest.raises(bw.InfeasibleError, match="--size 999997, or --size 1000000"):
        bw.grammar('T -> "x" | "f" T T T').sampler(999_999)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "a size is needed\n  sizes run from 0 up"),
        ({"size": -1}, "-1 is not a size"),
        ({"size": 2.5}, "2.5 is not a size"),
        ({"size": (9, 3)}, "runs backwards"),
        ({"size": 9, "targets": {"X": 1}}, "unknown key 'X'"),
        ({"size": 9, "targets": {"g": 1}}, "did you mean 'G'"),
        ({"size": 9, "targets": {"GC": 1}}, r"did you mean '\[GC\]' .* or 'motif:GC'"),
        ({"size": 9, "targets": {"G|X": 1}}, r"G\|X\n    \^"),
        ({"size": 9, "targets": {"motif:GXC": 1}}, "unknown key"),
        ({"size": 9, "targets": {"rule:a": 1}}, "there are no rule keys"),
        ({"size": 9, "targets": {"[GC": 1}}, "unterminated character set"),
        ({"size": 9, "targets": {"G": 1.5}}, "a share above 1"),
        ({"size": 9, "targets": {"G": -1}}, "is no value"),
        ({"size": 9, "targets": {"G": True}}, "is no value"),
        ({"size": 9, "targets": {"G": float("nan")}}, "is no value"),
        ({"size": 9, "targets": {"G": "40..60%"}}, r"write 40%\.\.60%"),
        ({"size": 9, "targets": {"G": (5, 2)}}, "runs backwards"),
        ({"size": 9, "targets": ["G"]}, "must be a dict"),
        ({"size": 9, "targets": {"A": 0.6, "[GC]": "50%"}}, "add up to 110%"),
        ({"size": 9, "targets": {"A": 2}, "weights": {"A": 2}}, "both a target and a weight"),
        ({"size": 9, "weights": {"A": -1}}, "0 or more"),
        ({"size": 9, "tolerance": 2.0}, "a share above 1"),
        ({"size": 9, "tolerance_exponent": 2}, "from 0 to 1"),
        ({"size": 9, "engine": "boltzman"}, "did you mean 'boltzmann'"),
        ({"size": 9, "ambiguity": "x"}, "the choices are warn"),
        ({"size": 9, "max_seconds": 0}, "positive"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(bw.InputError, match=message):
        bw.regex("[ACGT]*").sampler(**arguments)


def test_overlapping_shares_may_pass_100_percent():
    (word,) = bw.regex("[ACGT]*").sampler(100, {"G": 0.6, "[GC]": 0.7}).sample(seed=1)
    assert (word.count("G"), word.count("C")) == (60, 10)


def test_a_key_that_is_itself_a_letter():
    (word,) = bw.regex(r"[\[|=a]*").sampler(20, {"[": 3, "|": 4, "=|a": 13}).sample(seed=1)
    assert (word.count("["), word.count("|")) == (3, 4)


def test_long_words_at_the_edge_and_past_it(motzkin):
    assert "." not in motzkin.sampler(5000, {"(": 2500}).sample(seed=1)[0]
    no_aa = bw.regex("[ab]*").avoiding("aa")
    assert no_aa.sampler(5001, {"a": 2501}).sample() == ["ab" * 2500 + "a"]
    assert no_aa.sampler(5001, {"a": 2500}).sample()[0].count("a") == 2500
    for language, key in ((motzkin, "("), (no_aa, "a")):
        with pytest.raises(bw.InfeasibleError, match="at most 2500"):
            language.sampler(5000, {key: 2501})


def test_a_slow_request_is_refused_beforehand():
    targets = {"A": 0.2, "C": 0.3, "G": 0.3, "T": 0.1}
    with pytest.raises(bw.LimitError, match=r"(?s)would take about.*--tolerance \d+.*--max-sec"):
        bw.regex("A*C*G*T*U*").sampler(10**6, targets)
    with pytest.raises(bw.LimitError, match="--engine recursive can serve it"):
        bw.regex("[ACGT]*").sampler(10**7, engine="boltzmann")


def test_a_run_that_gives_no_word_stops(monkeypatch):
    monkeypatch.setattr(Forecast, "free_draws", lambda *_: (1.0, 1.0))
    targets = {"A": 0.2, "C": 0.3, "G": 0.3}
    sampler = bw.regex("[ACGT]*").sampler(10**5, targets, engine="boltzmann", max_seconds=1)
    began = time.monotonic()
    with pytest.raises(bw.LimitError, match="no word came"):
        sampler.sample()
    assert time.monotonic() - began < 30


def test_distinct_up_to_the_whole_set():
    wanted = [word for size in range(1, 12) for word in brute.strings("ab", size)]
    sampler = bw.regex("[ab]*").sampler((1, 11), {"a": (0, 11)})
    drawn = sampler.sample(len(wanted), seed=1, distinct=True)
    assert sorted(drawn) == sorted(wanted)
    assert sampler.sample(3000, seed=1, distinct=True) == drawn[:3000]
    with pytest.raises(bw.InfeasibleError, match=f"only {len(wanted)} words"):
        sampler.sample(len(wanted) + 1, distinct=True)


def test_distinct_reaches_words_of_tiny_weight():
    drawn = bw.regex("[ab]{10}").sampler(weights={"a": 1e-9}).sample(1024, seed=1, distinct=True)
    assert [word.count("a") for word in drawn] == sorted(
        w.count("a") for w in brute.strings("ab", 10)
    )


def test_distinct_words_come_in_a_uniform_order(monkeypatch):
    monkeypatch.setattr("boltzword.drawing.distinct._PATIENCE", 0)
    sampler = bw.regex("[abcd]").sampler()
    orders = ["".join(sampler.sample(4, seed=seed, distinct=True)) for seed in range(700)]
    brute.assert_uniform(orders, [w for w in brute.strings("abcd", 4) if len(set(w)) == 4])


def test_distinct_on_a_very_ambiguous_grammar():
    sampler = bw.grammar('S -> S S | "a" | "b"').sampler(11, ambiguity="allow")
    assert sorted(sampler.sample(2**11, seed=1, distinct=True)) == list(brute.strings("ab", 11))
    with pytest.raises(bw.InfeasibleError, match="only 2048 words"):
        sampler.sample(2**11 + 1, distinct=True)
