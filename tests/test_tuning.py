import math
import random

import brute
import numpy as np
import pytest
from conftest import MOTZKIN

import boltzword as bw
from boltzword.request import read_request
from boltzword.system.problem import posed
from boltzword.tuning.oracle import Oracle


def oracle_of(language, *keys):
    request = read_request(1, weights=dict.fromkeys(keys, 1))
    return Oracle(posed(language._definition, request).system)


def random_dfa(states, letters="abcdefg"):
    rng = random.Random(states)
    triples = [(s, c, rng.randrange(states)) for s in range(states) for c in rng.sample(letters, 3)]
    triples += [(s, "z", (s + 1) % states) for s in range(states)]
    return bw.automaton(triples, start=0, accepting=range(0, states, 3))


def test_oracle_moments_match_a_sum_over_words(motzkin):
    x, weight = 0.02, 3.0
    words = [word for word, _ in brute.derivations(MOTZKIN, 13)]
    totals = np.array([(len(word), word.count("(")) for word in words])
    masses = x ** totals[:, 0] * weight ** totals[:, 1]
    moments = oracle_of(motzkin, "(")(np.log([x, weight]))
    assert math.exp(moments.log_total) == pytest.approx(masses.sum(), rel=1e-13)
    assert moments.mean == pytest.approx(np.average(totals, 0, masses), rel=1e-10)
    assert moments.covariance == pytest.approx(np.cov(totals.T, aweights=masses, ddof=0), rel=1e-9)


def test_oracle_knows_the_singularity(motzkin):
    assert oracle_of(motzkin)(np.log([1 / 3 - 1e-10])) is not None
    assert oracle_of(motzkin)(np.log([1 / 3 + 1e-10])) is None
    assert oracle_of(bw.regex("[ab]*"))(np.log([0.5 + 1e-12])) is None


def test_oracle_leaves_the_range_of_a_double():
    moments = oracle_of(bw.regex(r"(\w{1000}a*b){3}"))(np.log([0.5]))
    assert moments.log_total == pytest.approx(3 * (1000 * math.log(31.5) + math.log(2 * 0.5)))
    assert moments.mean[0] == pytest.approx(3 * 1002)


@pytest.mark.parametrize("states", [40, 300, 2500], ids=["dense", "factored", "iterated"])
def test_oracle_on_an_automaton_matches_its_counts(states):
    language, x = random_dfa(states), 0.02
    series = [language.count(size) * x**size for size in range(16)]
    moments = oracle_of(language)(np.log([x]))
    assert math.exp(moments.log_total) == pytest.approx(sum(series), rel=1e-12)
    assert moments.mean[0] == pytest.approx(np.average(range(16), weights=series), rel=1e-10)
    assert oracle_of(language)(np.log([0.26])) is None


def test_reference_weights(motzkin):
    exact = motzkin.tune(100, {".": 50}, method="exact")
    assert exact.weights["."] == pytest.approx(1.94202483, abs=1e-8)
    assert motzkin.tune(100, {".": 50}).weights == pytest.approx(exact.weights)
    limit = motzkin.tune(100, {".": 0.5}, method="asymptotic")
    assert (limit.weights["."], limit.x) == pytest.approx((2, 0.25), rel=1e-9)
    assert limit.expected["."] == pytest.approx(50, rel=1e-9)


def test_exact_covariance(motzkin):
    tuning = motzkin.tune(10, {"(": 2}, method="exact")
    counts = np.array([word.count("(") for word in brute.words(MOTZKIN, 10)])
    masses = tuning.weights["("] ** counts
    assert np.average(counts, weights=masses) == pytest.approx(2, rel=1e-9)
    assert tuning.covariance[0, 0] == pytest.approx(np.cov(counts, aweights=masses, ddof=0))


def test_expectation_meets_the_closed_form(motzkin):
    tuning = motzkin.tune(100, {".": 50}, method="expectation")
    x, dot = tuning.x, tuning.weights["."] * tuning.x
    root = math.sqrt((1 - dot) ** 2 - 4 * x * x)
    value = (1 - dot - root) / (2 * x * x)
    assert (dot + 2 * x * x * value) / root == pytest.approx(100, rel=1e-9)
    assert dot / root == pytest.approx(50, rel=1e-9)


@pytest.mark.parametrize("method", ["expectation", "asymptotic", "exact"])
@pytest.mark.parametrize("size", [60, 10**5])
def test_dependent_keys(method, size):
    shares = {"A": 0.1, "C": 0.2, "G": 0.3, "T": 0.4, "[AC]": 0.3}
    tuning = bw.regex("[ACGT]*").tune(size, shares, method=method)
    weights = {c: tuning.weights[c] * (tuning.weights["[AC]"] if c in "AC" else 1) for c in "ACGT"}
    for letter, weight in weights.items():
        assert weight / sum(weights.values()) == pytest.approx(shares[letter], rel=1e-9)
        assert tuning.expected[letter] == pytest.approx(shares[letter] * size, rel=1e-9)


@pytest.mark.parametrize("method", ["expectation", "asymptotic"])
@pytest.mark.parametrize("share", [1e-4, 0.3, 0.4999])
@pytest.mark.parametrize(("size", "bound"), [(250_000, 1e-9), (10**6, 4e-9)])
def test_long_words_and_extreme_shares(motzkin, method, share, size, bound):
    """One unit in the last place of log x moves a mean size of 10^6 by up to 2e-9 of itself."""
    tuning = motzkin.tune(size, {"(": share, ")": share}, method=method)
    assert tuning.residual <= bound
    assert tuning.expected["("] == pytest.approx(share * size, rel=bound)
    pair = tuning.weights["("] * tuning.weights[")"]
    # The limit is known. At a finite size the weights differ from it by O(1 / the rarest count).
    rarest = min(share, 1 - 2 * share) * size
    error = 1e-5 if method == "asymptotic" else 4 / rarest
    assert pair == pytest.approx((share / (1 - 2 * share)) ** 2, rel=error, abs=0)


@pytest.mark.parametrize("size", [10**3, 10**6])
@pytest.mark.parametrize("count", [0.2, 3, 50])
def test_a_few_letters_in_a_long_word(motzkin, size, count):
    """Their weight falls like 1 / size, so the descent must follow the singularity a long way."""
    for language, key in ((motzkin, "."), (motzkin, "("), (bw.regex("(a?[bc])*"), "a")):
        tuning = language.tune(size, {key: count / size}, method="expectation")
        assert tuning.expected[key] == pytest.approx(count, rel=4e-9)


def test_asymptotic_tuning_ignores_a_fixed_part():
    tuning = bw.regex("[ab]*a{500}").tune(1000, {"a": 0.25}, method="asymptotic")
    assert (tuning.weights["a"], tuning.x) == pytest.approx((1 / 3, 0.75), rel=1e-9)


def test_many_keys_on_a_large_automaton():
    tuning = random_dfa(300).tune(5000, dict.fromkeys("abcdefg", 0.1), method="expectation")
    assert list(tuning.expected.values()) == pytest.approx([500] * 7, rel=1e-9)


@pytest.mark.parametrize("method", ["expectation", "asymptotic", "exact"])
def test_a_target_of_zero(method):
    tuning = bw.regex("[abc]*").tune(90, {"a": 0, "b": 30}, method=method)
    assert tuning.weights == pytest.approx({"a": 0, "b": 0.5}, rel=1e-9)
    assert tuning.expected == pytest.approx({"a": 0, "b": 30}, rel=1e-9)


@pytest.mark.parametrize("method", ["expectation", "asymptotic", "exact"])
def test_a_target_out_of_reach(motzkin, method):
    with pytest.raises(bw.InfeasibleError, match="at most 50"):
        motzkin.tune(100, {"(": 0.6}, method=method)
