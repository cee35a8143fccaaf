"""The linear engine: its law in each awkward case, its agreement at scale, and its forecast."""

import re
import statistics
from collections import Counter

import brute
import numba
import numpy as np
import pytest
from conftest import MOTZKIN, ROOT
from scipy import stats

import boltzword as bw
from boltzword.engines import linear, poisson, random
from boltzword.engines.linear import catalogue, stocking

RNA = {"S": ["", ".S", "(T)S"], "T": [".S", "(T)S"]}
CASES = {
    "tree-like": (RNA, 10, {"(": 3}),
    "the pivot below the start": ({"R": ["(T)", "(T)|R"]} | RNA, 11, {"(": 3}),
    "frames with several holes": ({"R": ["M|M|M", "M|M"]} | MOTZKIN, 7, {"(": 1}),
    "words that miss the pivot": ({"R": ["M", "X"], "X": ["x", "xX", ".X"]} | MOTZKIN, 7, {}),
    "two tree-like parts": ({"R": ["M", "B"], "B": ["b", "[BB", "-B"]} | MOTZKIN, 7, {}),
    "dependent keys": (MOTZKIN, 9, {"(": 3, ")": 3, ".": 3}),
    "periodic sizes": ({"S": ["", "(S)S", "[S]S"]}, 8, {"[": 2}),
    "pieces of size zero": ({"S": ["", "(S,S)S", "bS"]}, 9, {"(": 2}),
    "a fixed number of pieces": (MOTZKIN, 8, {}),
    "a key only in the frame": ({"R": ["M", "|R"]} | MOTZKIN, 8, {"|": 2}),
    "regular": ({"S": ["", "aA", "bS", "cS"], "A": ["", "bS", "cS"]}, 7, {"a": 2, "b": 3}),
    "no concentration": ({"A": ["aA", "B"], "B": ["bB", "C"], "C": ["cC", ""]}, 12, {}),
    "finite": ({"S": ["XXXX"], "X": ["a", "b", "cc"]}, 5, {"a": 1}),
    "a motif": (MOTZKIN, 9, {"motif:()": 2}),
}


def meeting(rules, size, targets):
    return [
        word
        for word in brute.words(rules, size)
        if all(brute.occurrences(key, word) == count for key, count in targets.items())
    ]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("listed", [200, 2], ids=["listed pieces", "mostly rare pieces"])
def test_the_law(case, listed, monkeypatch):
    monkeypatch.setattr(catalogue, "_LONGEST", listed)
    rules, size, targets = CASES[case]
    wanted = meeting(rules, size, targets)
    sampler = bw.grammar(brute.as_bnf(rules)).sampler(size, targets, engine="linear")
    assert len(wanted) > 10 and sampler.plan.engine == "linear"
    brute.assert_uniform(sampler.sample(100 * len(wanted), seed=1), wanted)


@pytest.mark.parametrize("rank", [1, 2])
def test_a_worse_pivot_keeps_the_law(rank, monkeypatch):
    best = linear._candidates
    monkeypatch.setattr(linear, "_candidates", lambda *given: [best(*given)[rank]])
    pattern = "(a|bc*d|e(fg)*h)*"
    wanted = [
        w for w in bw.regex(pattern).words(7) if re.fullmatch(pattern, w) and w.count("a") == 1
    ]
    sampler = bw.regex(pattern).sampler(7, {"a": 1}, engine="linear")
    brute.assert_uniform(sampler.sample(300 * len(wanted), seed=2), wanted)


def test_a_bound_that_is_wrong_by_a_little_is_seen(monkeypatch):
    honest = linear.bounds_of

    def crooked(*given):
        return (bounds := honest(*given))._replace(slope=bounds.slope + 0.05)

    monkeypatch.setattr(linear, "bounds_of", crooked)
    rules, size, _ = CASES["regular"]
    wanted = dict.fromkeys(meeting(rules, size, {}), 1)
    drawn = bw.grammar(brute.as_bnf(rules)).sampler(size, engine="linear").sample(400_000, seed=3)
    assert brute.p_value(drawn, wanted) < brute.LEVEL


def height(word):
    return int(np.cumsum([(c == "(") - (c == ")") for c in word]).max())


@pytest.mark.parametrize(
    ("make", "targets", "measures"),
    [
        (
            lambda: bw.load(ROOT / "examples" / "rna.lark"),
            {"(": 500},
            [height, lambda w: w[0] == "(", lambda w: w.count("(.)"), lambda w: w.index(")")],
        ),
        (
            lambda: bw.regex("[ACGT]*").avoiding("GAT", "CC"),
            {"A": 400, "C": 400},
            [lambda w: ord(w[0]), lambda w: ord(w[-1]), lambda w: w.count("GA")],
        ),
    ],
    ids=["RNA", "DNA"],
)
def test_it_agrees_with_the_recursive_engine_at_size_2000(make, targets, measures):
    samples = [
        make().sampler(2000, targets, engine=engine).sample(count, seed=4)
        for engine, count in (("linear", 1500), ("recursive", 300))
    ]
    for measure in measures:
        ours, theirs = (np.array(list(map(measure, words)), float) for words in samples)
        assert stats.ttest_ind(ours, theirs, equal_var=False).pvalue > 1e-4
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-4


def test_a_long_word_has_the_exact_mean_of_a_motif(motzkin):
    """With k pairs, the pairs around nothing number k (k + 1) / n on average."""
    words = motzkin.sampler(100_000, {"(": 20_000}).sample(100, seed=5)
    peaks = [word.count("()") for word in words]
    assert abs(statistics.mean(peaks) - 20_000 * 20_001 / 100_000) < 0.4 * statistics.stdev(peaks)


@pytest.mark.parametrize("size", [1_000, 30_000])
def test_trials_do_not_grow_and_are_predicted(rna, size):
    dna = bw.regex("[ACGT]*").avoiding("GAATTC", "GGATCC", "AAGCTT")
    for language, targets, most in [
        (rna, {"(": 0.3}, 3),
        (dna, {"A": 0.2, "C": 0.3, "G": 0.3, "T": 0.2}, 300),
    ]:
        sampler = language.sampler(size, targets, engine="linear")
        for word in sampler.sample(60, seed=6):
            assert all(word.count(key) == round(share * size) for key, share in targets.items())
        used = sampler.stats.trials / 60
        assert used < most and 0.5 < used / sampler.plan.trials < 2


def test_the_planner_takes_it_only_where_it_is_good(rna, motzkin):
    (word,) = (sampler := rna.sampler(10**6, {"(": 300_000})).sample(seed=1)
    assert sampler.plan.engine == "linear" and Counter(word) == {
        "(": 300_000,
        ")": 300_000,
        ".": 400_000,
    }
    assert motzkin.sampler(10**6).plan.engine == "linear"
    assert rna.sampler(10**9, {"(": 0.3}).plan.trials < 3
    assert motzkin.sampler(10).plan.engine != "linear"
    assert bw.regex("a*b*c*").sampler(3000).plan.engine != "linear"


def test_ranges_spread_around_the_middle(motzkin):
    words = motzkin.sampler((9_000, 11_000), {"(": 2500}, engine="linear").sample(100, seed=7)
    assert {word.count("(") for word in words} == {2500}
    assert len(set(map(len, words))) > 50 and abs(statistics.mean(map(len, words)) - 10_000) < 100
    words = motzkin.sampler(10_000, {"(": (2498, 2502)}, engine="linear").sample(100, seed=7)
    assert {word.count("(") for word in words} == set(range(2498, 2503))


def test_a_total_that_no_word_has_does_not_trap_it():
    words = bw.regex("(a{7}|b{10})*").sampler((20, 27), engine="linear").sample(200, seed=8)
    assert set(map(len, words)) == {20, 21, 24, 27}


def test_it_says_when_it_cannot_serve():
    with pytest.raises(bw.LimitError, match="needs a size"):
        bw.regex("a{1,9}").sampler(engine="linear")


def test_scratch_that_starts_too_small_changes_no_word(rna):
    sampler = rna.sampler(20_000, {"(": 6000}, engine="linear")
    words, engine = sampler.sample(3, seed=9), sampler._drawer.engine
    assert isinstance(engine, stocking.Linear)
    object.__setattr__(engine, "spare", len(engine.stock.listed) + 1)
    assert sampler.sample(3, seed=9) == words


@numba.njit
def poisson_draws(mean, count):
    state, drawn = random.stream(np.zeros(2, np.uint64), 1, 0), np.empty(count, np.int64)
    for i in range(count):
        state, drawn[i] = poisson.poisson(state, mean)
    return drawn


@pytest.mark.parametrize("mean", [0.3, 9.9, 10.0, 37.5, 1e4, 3e9])
def test_poisson_draws(mean):
    law = stats.poisson(mean)
    edges = np.unique(law.ppf(np.linspace(1e-4, 1 - 1e-4, 60)))
    seen = np.bincount(np.searchsorted(edges, poisson_draws(mean, 10**6)), minlength=len(edges) + 1)
    expected = np.diff([0, *law.cdf(edges), 1]) * 10**6
    assert stats.chisquare(seen, expected).pvalue > brute.LEVEL
    for count in (int(mean), int(mean + 3 * mean**0.5)):
        ratio = poisson.log_poisson(count + 1, mean) - poisson.log_poisson(count, mean)
        assert ratio == pytest.approx(np.log(mean / (count + 1)), abs=1e-10)
