"""Random grammars, regexes and requests against brute force. BOLTZWORD_SCALE=100 runs more."""

import math
import os
import random
import re
import shlex
from collections import Counter

import brute
import pytest

import boltzword as bw
from boltzword.tuning import feasibility

SCALE = int(os.environ.get("BOLTZWORD_SCALE", "1"))
LONGEST = 7
# Correction takes as many draws as a word has derivations, so the law is tested only below this.
MOST_DERIVATIONS = 50_000


def random_pattern(rng, letters, depth=0, conditions=True, loops=2):
    """Loops nest at most `loops` deep, or `re` itself would take exponential time."""

    def inner(loops=loops):
        return random_pattern(rng, letters, depth + 1, conditions, loops)

    roll = rng.random()
    if depth > 3 or roll < 0.07 * depth * depth:
        return rng.choice([*letters, *letters, ".", f"[{letters[:2]}]", f"[^{letters[0]}]", ""])
    if roll < 0.45:
        return inner() + inner()
    if roll < 0.6 or (not loops and (roll < 0.85 or not conditions)):
        return f"(?:{inner()}|{inner()})"
    if roll < 0.85 or not conditions:
        return f"(?:{inner(loops - 1)})" + rng.choice(
            ["*", "*", "+", "?", "{2}", "{1,3}", "*?", "{2,}"]
        )
    behind = rng.choice([*letters, "..", r"\b.", f"{letters[0]}$", f"(?={letters[1]}).", "^."])
    anchors = ["^", "$", r"\b", r"\B", r"\A", r"\Z", "(?m:^)", "(?m:$)", f"{letters[0]}*+"]
    looks = [f"(?={inner()})", f"(?!{inner()})", f"(?<={behind})", f"(?<!{behind})"]
    return rng.choice([rng.choice(anchors), rng.choice(looks)]) + inner()


def random_rules(rng):
    names = "STU"[: rng.randint(1, 3)]
    symbols = names + "abc"[: rng.randint(2, 3)] * 2

    def body():
        return "".join(rng.choices(symbols, k=rng.choice([0, 1, 1, 2, 2, 3, 3, 4])))

    return {name: [body() for _ in range(rng.randint(2, 4))] for name in names}


def random_request(rng, keys, outcomes):
    """Targets are near those of some word, so that about half can be met."""
    word, uses = rng.choice(outcomes) if outcomes else ("", 0)
    size = len(word) if rng.random() < 0.9 else rng.randint(0, LONGEST)
    sizes = (size, size)
    if rng.random() < 0.35:
        sizes = rng.randint(0, size), rng.randint(size, LONGEST)
    targets = {}
    for key in rng.sample(keys, min(rng.choice([0, 1, 1, 2, 2, 3]), len(keys))):
        count = uses if key.startswith("rule:") else brute.occurrences(key, word)
        count = max(count + rng.choice([0, 0, 0, 0, 1, -1, 2]), 0)
        share = min(round(100 * count / max(size, 1)), 100)
        ranges = [(max(count - 1, 0), count + 2), (f"{max(share - 20, 0)}%", f"{share}%")]
        targets[key] = rng.choice([count, count, count, f"{share}%", *ranges])
    options = {"tolerance": rng.choice([0, 0, 0, 1, "15%"])}
    if rng.random() < 0.1:
        options = {"tolerance": 0.7, "tolerance_exponent": 0.5}
    if (free := [key for key in keys if key not in targets]) and rng.random() < 0.25:
        options["weights"] = {rng.choice(free): rng.choice([0, 0.5, 3])}
    return sizes, targets, options


def counts_of(outcome, keys):
    word, uses = outcome
    return tuple(uses if key.startswith("rule:") else brute.occurrences(key, word) for key in keys)


def meeting(outcomes, sizes, targets, tolerance=0, tolerance_exponent=0, weights=None):
    zero = [key for key, weight in (weights or {}).items() if not weight]
    return [
        outcome
        for outcome in outcomes
        if sizes[0] <= len(outcome[0]) <= sizes[1]
        and not any(counts_of(outcome, zero))
        and all(
            brute.allows(target, count, len(outcome[0]), tolerance, tolerance_exponent)
            for target, count in zip(targets.values(), counts_of(outcome, targets), strict=True)
        )
    ]


def check_proposals(error, outcomes, sizes, targets, options):
    """Each request that a refusal proposes really has a word."""
    for proposal in re.split(", or ", "".join(re.findall(r"nearest: (.*)", str(error)))):
        new_sizes, new_targets, new_options = sizes, dict(targets), dict(options)
        flags = shlex.split(proposal)
        for flag, value in zip(flags[::2], flags[1::2], strict=True):
            if flag == "--size":
                new_sizes = int(value), int(value)
                if str(error).startswith("no word has size"):
                    new_targets = {}
            elif flag == "--tolerance":
                new_options["tolerance"] = int(value)
            else:
                new_targets[value.rpartition("=")[0]] = int(value.rpartition("=")[2])
        if flags and new_sizes[1] <= LONGEST:
            assert meeting(outcomes, new_sizes, new_targets, **new_options), error


def check_request(language, outcomes, request, every_sampler, monkeypatch, rng):
    sizes, targets, options = request
    keys = [*targets, *options.get("weights", {})]
    if not any(key.startswith("rule:") for key in keys):
        outcomes = sorted({(word, 0) for word, _ in outcomes})
    wanted = meeting(outcomes, sizes, targets, **options)
    try:
        counted = language.count(sizes, targets, ambiguity="correct")
    except bw.InputError as error:
        assert "add up to" in str(error)
        return
    assert counted == len({word for word, _ in meeting(outcomes, sizes, targets)})

    # Without the exact table for small requests, the verdict rests on the flows and the lattice.
    if rng.random() < 0.5:
        monkeypatch.setattr(feasibility, "SMALL_SECONDS", 0)
    if not wanted:
        with pytest.raises(bw.InfeasibleError) as refusal:
            language.sampler(sizes, targets, ambiguity="correct", **options)
        check_proposals(refusal.value, outcomes, sizes, targets, options)
        return

    if language.count(sizes, targets, ambiguity="allow") > MOST_DERIVATIONS * counted:
        return

    weights = {}
    for outcome in wanted:
        counts = dict(zip(keys, counts_of(outcome, keys), strict=True))
        weight = math.prod(w ** counts[key] for key, w in options.get("weights", {}).items())
        weights[outcome[0], tuple(counts.values())] = weight
    samplers = every_sampler(language, sizes, targets, ambiguity="correct", **options)
    for sampler in samplers:
        draws = min(40 * len(wanted), 4000, int(0.1 / sampler.plan.seconds) + 10)
        drawn = [
            (text, tuple(totals[1:]))
            for batch in sampler._batches(draws, rng.getrandbits(32))
            for text, totals in zip(batch.texts, batch.totals.tolist(), strict=True)
        ]
        p = brute.p_value(drawn, weights, lambda o: (len(o[0]), o[1][: len(targets)]))
        assert p > brute.LEVEL / 10, sampler.plan.variant

    if len(whole := {word for word, _ in wanted}) <= 300 and samplers[0].plan.seconds < 2e-3:
        assert sorted(samplers[0].sample(len(whole), seed=1, distinct=True)) == sorted(whole)
        with pytest.raises(bw.InfeasibleError, match=f"-n {len(whole)}$"):
            samplers[0].sample(len(whole) + 1, seed=1, distinct=True)


def restricted(rng, language, outcomes):
    roll, motif = rng.random(), "".join(rng.choices("ab", k=2))
    pattern = random_pattern(rng, "abc", 1, conditions=False, loops=1)
    other = bw.regex(pattern, alphabet="abc")
    if roll < 0.1:
        return language.avoiding(motif), [o for o in outcomes if motif not in o[0]]
    if roll < 0.2:
        return language.containing(motif), [o for o in outcomes if motif in o[0]]
    if roll < 0.25:
        return other & language, [o for o in outcomes if re.fullmatch(pattern, o[0])]
    if roll < 0.3:
        return language - other, [o for o in outcomes if not re.fullmatch(pattern, o[0])]
    if roll < 0.4:
        added = {w for size in range(LONGEST + 1) for w in brute.matches(pattern, "abc", size)}
        kept = [o for o in outcomes if o[0] not in added]
        return language | other, kept + [(word, None) for word in sorted(added)]
    return language, outcomes


def keys_for(outcomes):
    present = sorted({letter for word, _ in outcomes for letter in word})
    keys = present + [f"motif:{a}{b}" for a in present[:2] for b in present[:2]]
    return keys + ([f"[{''.join(present[:2])}]"] if len(present) > 1 else [])


@pytest.mark.parametrize("seed", range(100 * SCALE))
def test_patterns_match_what_re_matches(seed):
    rng = random.Random(seed)
    letters = rng.choice(["ab-", "a-\n"])
    pattern = random_pattern(rng, letters.replace("-", "") + "-")
    if rng.random() < 0.2:
        group = rng.choice(["a|-", "[a-]?", "aa?", ".", "a"])
        use = rng.choice([r"\1", r"(?:(?!\1).)*\1", r"(?(1)a|-)", r"\1*"])
        pattern = f"(?:({group}){rng.choice(['', '?'])}{pattern}{use}){rng.choice(['', '{2}'])}"
    language = bw.regex(pattern, alphabet=letters)
    for size in range(6):
        assert sorted(language.words(size)) == sorted(brute.matches(pattern, letters, size)), (
            pattern
        )


@pytest.mark.parametrize("seed", range(25 * SCALE))
def test_requests_on_regexes(seed, every_sampler, monkeypatch):
    rng = random.Random(seed)
    pattern = f"(?:{random_pattern(rng, 'abc', 1, False, loops=1)}{rng.choice('abc.')})*"
    pattern = pattern * rng.randint(0, 1)
    pattern += random_pattern(rng, "abc", conditions=False, loops=1)
    outcomes = [(w, 0) for size in range(LONGEST + 1) for w in brute.matches(pattern, "abc", size)]
    language, outcomes = restricted(rng, bw.regex(pattern, alphabet="abc"), outcomes)
    request = random_request(rng, keys_for(outcomes), outcomes)
    print(pattern, request)
    check_request(language, outcomes, request, every_sampler, monkeypatch, rng)


@pytest.mark.parametrize("seed", range(35 * SCALE))
def test_requests_on_grammars(seed, every_sampler, monkeypatch):
    rng = random.Random(seed)
    rules = random_rules(rng)
    cyclic = brute.has_cycle(rules)
    counted = None if cyclic else rng.choice(list(rules))
    found = brute.derivations(rules, LONGEST, counted)
    print(brute.as_bnf(rules))
    try:
        language = bw.grammar(brute.as_bnf(rules))
    except bw.InputError as error:
        assert "never finish" in str(error) and not found
        return
    if any(uses >= 40 for _, uses in found):
        counted = None

    size = rng.randint(0, LONGEST)
    members = {word for word, _ in found}
    assert sorted(language.words(size)) == sorted(w for w in members if len(w) == size)
    assert all((w in language) == (w in members) for n in range(5) for w in brute.strings("abc", n))
    if members:
        ways = Counter()
        for (word, _), number in found.items():
            ways[word] += number
        plan = language.sampler(len(min(members, key=len)), ambiguity="allow").plan
        if plan.unambiguous:
            assert language.count(size) == sum(len(word) == size for word in members)
        elif plan.unambiguous is False and len(plan.witness) <= LONGEST:
            assert ways[plan.witness] > 1

    language, outcomes = restricted(rng, language, sorted(found))
    keys = keys_for(outcomes)
    if counted and all(uses is not None for _, uses in outcomes):
        keys += [f"rule:{counted}"]
    outcomes = [(word, uses or 0) for word, uses in outcomes]
    request = random_request(rng, keys, outcomes)
    print(request)
    check_request(language, outcomes, request, every_sampler, monkeypatch, rng)
