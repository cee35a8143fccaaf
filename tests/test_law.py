"""The promise: words with the same totals are equally likely, whichever engine draws them."""

import itertools
import pickle
import re
import statistics
from collections import Counter

import brute
import numpy as np
import pytest
from conftest import MOTZKIN

import boltzword as bw
from boltzword.engines import boltzmann, recursive
from boltzword.tuning import tilt

NO_AA = "(a?[bc])*a?"
LANGUAGES = {
    "regular": (lambda: bw.regex(NO_AA), lambda n: brute.matches(NO_AA, "abc", n), "a", 7),
    "tree-like": (
        lambda: bw.grammar(brute.as_bnf(MOTZKIN)),
        lambda n: brute.words(MOTZKIN, n),
        "(",
        9,
    ),
}


@pytest.mark.parametrize("kind", LANGUAGES)
@pytest.mark.parametrize("size_give", [0, 1], ids=["exact size", "size range"])
@pytest.mark.parametrize("tolerance", [0, 0.8], ids=["exact counts", "counts within"])
def test_each_cell_of_table_1(every_sampler, kind, size_give, tolerance):
    make, words, key, size = LANGUAGES[kind]
    sizes = range(size - size_give, size + size_give + 1)
    wanted = [
        word
        for n in sizes
        for word in words(n)
        if brute.allows(2, word.count(key), n, tolerance, 0.5)
    ]
    samplers = every_sampler(
        make(), (sizes[0], sizes[-1]), {key: 2}, tolerance=tolerance, tolerance_exponent=0.5
    )
    assert len(samplers) == (6 - size_give if kind == "regular" else 4)
    for sampler in samplers:
        drawn = sampler.sample(40 * len(wanted), seed=1)
        brute.assert_uniform(drawn, wanted, lambda word: (len(word), word.count(key)))
        assert len(set(drawn)) > 0.99 * len(wanted)


@pytest.mark.parametrize(
    ("key", "count"), [("(", 3), ("[.(]", 7), (".|)", 6), ("motif:..", 2), ("motif:()", 1)]
)
def test_each_kind_of_key_on_a_grammar(every_sampler, motzkin, key, count):
    plain = key.replace(".|)", "[.)]")
    wanted = [w for w in brute.words(MOTZKIN, 9) if brute.occurrences(plain, w) == count]
    for sampler in every_sampler(motzkin, 9, {key: count}):
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=2), wanted)


@pytest.mark.parametrize(("key", "count"), [("[ab]", 4), ("motif:bb", 2), ("motif:aba", 1)])
def test_each_kind_of_key_on_a_regex(every_sampler, key, count):
    wanted = [w for w in brute.matches(NO_AA, "abc", 7) if brute.occurrences(key, w) == count]
    for sampler in every_sampler(bw.regex(NO_AA), 7, {key: count}):
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=3), wanted)


def test_the_way_of_huge_automata(every_sampler, monkeypatch):
    monkeypatch.setattr(tilt, "RULES_FOR_FLOW_IF_NEEDED", 0)
    pattern = "[ab]*a[ab]{7}"
    wanted = [w for w in brute.matches(pattern, "ab", 17) if w.count("a") == 14]
    samplers = every_sampler(bw.regex(pattern), 17, {"a": 14})
    assert len(samplers) >= 4 and "for endless words" in str(samplers[0].plan)
    for sampler in samplers:
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=3), wanted)


def test_rule_keys(every_sampler):
    rules = {"S": ["", "PS", "x"], "P": ["(S)", "Q"], "Q": ["[S]", "q"]}
    found = brute.derivations(rules, 8, counted="Q")
    wanted = [word for word, uses in found if len(word) == 8 and uses == 3]
    for sampler in every_sampler(bw.grammar(brute.as_bnf(rules)), 8, {"rule:Q": 3}):
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=4), wanted)


def test_the_test_has_teeth(monkeypatch):
    """A sampler with one probability off by 5% fails."""
    honest = boltzmann.alias_of

    def crooked(system, chances):
        chances = chances.copy()
        chances[np.flatnonzero(system.labels.vectors[system.rules.label, 1])[0]] *= 1.05
        totals = np.add.reduceat(chances, system.rules.first[:-1])
        return honest(system, chances / totals[system.head])

    wanted = dict.fromkeys(brute.matches(NO_AA, "abc", 4), 1)
    for alias_of, passes in ((honest, True), (crooked, False)):
        monkeypatch.setattr(boltzmann, "alias_of", alias_of)
        sampler = bw.regex(NO_AA).sampler(4, weights={"a": 1}, engine="boltzmann")
        assert (brute.p_value(sampler.sample(200_000, seed=5), wanted) > brute.LEVEL) == passes


def test_tables_in_logarithms(every_sampler, monkeypatch, motzkin):
    monkeypatch.setattr(recursive, "SOUND", 2.0)
    wanted = [word for word in brute.words(MOTZKIN, 9) if word.count("(") == 3]
    for sampler in every_sampler(motzkin, 9, {"(": 3}):
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=6), wanted)


def test_a_size_that_only_a_far_rarer_part_has():
    language = bw.regex("([a-z][a-z])*|0(00)*1?1?")
    drawn = language.sampler(3001).sample(400, seed=1)
    brute.assert_uniform(drawn, ["0" * 3001, "0" * 2999 + "11"])


def test_a_long_walk_ends_with_the_right_law():
    """The last letters of words without aa: Fibonacci numbers give their law."""
    sampler = bw.regex("[ab]*").avoiding("aa").sampler(2000, engine="recursive")
    assert "walk" in sampler.plan.variant
    golden = (1 + 5**0.5) / 2
    drawn = sampler.sample(6000, seed=7)
    law = {w: golden if w[0] == "b" else 1 for w in brute.strings("ab", 5) if "aa" not in w}
    assert brute.p_value([word[-5:] for word in drawn], law) > brute.LEVEL
    assert brute.p_value([word[4::-1] for word in drawn], law) > brute.LEVEL


def test_fixed_weights(every_sampler, motzkin):
    weights = {w: 2.5 ** w.count(".") * 0.5 ** w.count("()") for w in brute.words(MOTZKIN, 7)}
    for sampler in every_sampler(motzkin, 7, weights={".": 2.5, "motif:()": 0.5}):
        assert brute.p_value(sampler.sample(20_000, seed=8), weights) > brute.LEVEL


def test_targets_on_average(every_sampler, motzkin):
    for sampler in every_sampler(motzkin, 8, {".": 3}, average=True):
        weights = {w: sampler.plan.weights["."] ** w.count(".") for w in brute.words(MOTZKIN, 8)}
        mean = sum(v * w.count(".") for w, v in weights.items()) / sum(weights.values())
        assert mean == pytest.approx(3, rel=1e-9)
        assert brute.p_value(sampler.sample(20_000, seed=9), weights) > brute.LEVEL


@pytest.mark.parametrize("targets", [None, {"a": 1}, {"a": "50%..50%"}])
def test_a_finite_language_is_drawn_as_a_whole(every_sampler, targets):
    wanted = [
        word
        for size in range(1, 5)
        for word in brute.strings("abc", size)
        if not targets
        or brute.allows(1 if targets["a"] == 1 else ("50%",) * 2, word.count("a"), size)
    ]
    for sampler in every_sampler(bw.regex("[abc]{1,4}"), None, targets):
        brute.assert_uniform(sampler.sample(100 * len(wanted), seed=10), wanted)


@pytest.mark.parametrize("engine", ["boltzmann", "recursive", "linear"])
def test_large_words_have_the_exact_mean(motzkin, engine):
    dots = [w.count(".") for w in motzkin.sampler(400, engine=engine).sample(600, seed=11)]
    error = statistics.stdev(dots) / len(dots) ** 0.5
    assert abs(statistics.mean(dots) - 400 * motzkin.frequencies(400)["."]) < 4 * error


@pytest.mark.parametrize("engine", ["boltzmann", "recursive", "linear"])
@pytest.mark.parametrize("kind", LANGUAGES)
def test_sizes_spread_over_a_wide_range(kind, engine):
    drawn = LANGUAGES[kind][0]().sampler((1, 1000), engine=engine).sample(2000, seed=12)
    quarters = Counter((len(word) - 1) // 250 for word in drawn)
    assert all(400 < quarters[quarter] < 600 for quarter in range(4))


def test_sizes_spread_past_a_finite_part_that_outweighs_the_rest():
    sizes = [len(w) for w in bw.regex("[a-z]{10}|0*").sampler((5, 100)).sample(500, seed=1)]
    assert 45 < statistics.median(sizes) < 60


def test_counts_spread_around_the_middle_of_what_can_be_reached(motzkin):
    drawn = motzkin.sampler(1000, {"(": (0.3, 1.0)}).sample(200, seed=13)
    assert statistics.mean(word.count("(") for word in drawn) == pytest.approx(400, abs=3)


@pytest.mark.parametrize("engine", ["boltzmann", "recursive"])
@pytest.mark.parametrize(
    ("pattern", "size", "targets", "tolerance"),
    [
        (None, (1800, 2200), None, 0),
        (None, 150, None, 0),
        (None, 150, {"(": 40}, 0),
        (None, (2000, 2400), {"(": 0.2}, 0),
        (None, (9000, 11000), {"(": 0.2, ".": 0.6}, 0.002),
        ("[ACGT]*", 400, {"A": 0.2, "C": 0.3}, 4),
        ("[ACGT]*", (4000, 6000), {"[GC]": 3000}, 10),
        ("(aa|bb|c)*", 400, {"a": 100}, 0),
        ("(ab|cd|efgh)*", (20_000, 24_000), {"e": 0.1}, 0),
        ("a*b*c*", 600, {"a": 0.1, "b": 0.6}, 0.05),
    ],
)
def test_trials_are_as_predicted(motzkin, engine, pattern, size, targets, tolerance):
    language = bw.regex(pattern) if pattern else motzkin
    sampler = language.sampler(size, targets, tolerance=tolerance, engine=engine)
    sampler.sample(int(min(max(0.3 / sampler.plan.seconds, 40), 500)), seed=14)
    assert 0.5 < sampler.stats.trials / sampler.stats.words / sampler.plan.trials < 2


@pytest.mark.parametrize("engine", ["boltzmann", "recursive", "linear"])
def test_a_word_depends_only_on_the_seed_and_its_number(rna, engine):
    sampler = rna.sampler((40, 60), {"(": 0.3}, tolerance=1, engine=engine)
    words = sampler.sample(3000, seed=5)
    assert sampler.sample(7, seed=5) == words[:7] != sampler.sample(7, seed=6)
    assert list(itertools.islice(sampler.stream(seed=5), 3000)) == words
    assert sampler.sample(7, seed=np.random.SeedSequence(5)) == words[:7]
    assert pickle.loads(pickle.dumps(sampler)).sample(7, seed=5) == words[:7]
    again = pickle.loads(pickle.dumps(rna)).sampler(
        (40, 60), {"(": 0.3}, tolerance=1, engine=engine
    )
    assert again.sample(7, seed=5) == words[:7]
    generator = np.random.default_rng(1)
    assert sampler.sample(3, seed=generator) != sampler.sample(3, seed=generator)
    assert sampler.sample(3) != sampler.sample(3)
    assert sampler.sample(0) == []


def test_letters_of_a_large_class_are_uniform():
    drawn = bw.regex("[\u0100-\u0300\u4e00-\u4eff]").sampler().sample(30_000, seed=1)
    brute.assert_uniform(drawn, [chr(c) for c in [*range(0x100, 0x301), *range(0x4E00, 0x4F00)]])


def test_a_word_nested_far_deeper_than_python_recurses():
    sampler = bw.grammar('S -> "(" S ")" | "x"').sampler(200_001)
    assert sampler.sample(seed=1) == ["(" * 100_000 + "x" + ")" * 100_000]
    assert re.match(r'(\(S "\(" ){100000}\(S "x"\)', str(sampler.trees(seed=1)[0]))
