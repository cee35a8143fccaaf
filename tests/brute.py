"""Brute-force enumeration and chi-square tests. Nothing here uses boltzword's own code."""

import itertools
import math
import re
from collections import Counter, defaultdict
from fractions import Fraction

from scipy import stats

LEVEL = 1e-6


def strings(alphabet, size):
    return map("".join, itertools.product(alphabet, repeat=size))


def matches(pattern, alphabet, size):
    return list(filter(re.compile(pattern).fullmatch, strings(alphabet, size)))


def as_bnf(rules):
    """Rules map an upper-case name to its bodies: strings of names and other, literal letters."""

    def body(symbols):
        return " ".join(s if s in rules else f'"{s}"' for s in symbols) or "ε"

    return "\n".join(f"{name} -> {' | '.join(map(body, bodies))}" for name, bodies in rules.items())


def derivations(rules, longest, counted=None):
    """For the first rule, the number of derivations of each (word, uses of `counted`).

    Numbers stop at 1,000 and uses at 40, so a grammar with cycles settles too.
    """
    found = {name: Counter() for name in rules}
    while True:
        before = dict(found)
        for name, bodies in rules.items():
            total = Counter()
            for body in dict.fromkeys(bodies):
                partial = Counter({("", int(name == counted)): 1})
                for symbol in body:
                    partial = _joined(partial, found.get(symbol, {(symbol, 0): 1}), longest)
                total.update(partial)
            found[name] = Counter({key: min(ways, 1000) for key, ways in total.items()})
        if found == before:
            return found[next(iter(rules))]


def _joined(left, right, longest):
    by_size = defaultdict(list)
    for (word, uses), ways in right.items():
        by_size[len(word)].append((word, uses, ways))
    product = Counter()
    for (prefix, before), times in left.items():
        for size in range(longest - len(prefix) + 1):
            for word, uses, ways in by_size[size]:
                product[prefix + word, min(before + uses, 40)] += times * ways
    return product


def words(rules, size):
    return sorted({word for word, _ in derivations(rules, size) if len(word) == size})


def has_cycle(rules):
    """Whether some rule derives just itself."""
    nullable = set()
    for _ in rules:
        nullable |= {n for n, bodies in rules.items() if any(set(b) <= nullable for b in bodies)}
    steps = {
        (name, symbol)
        for name, bodies in rules.items()
        for body in bodies
        for i, symbol in enumerate(body)
        if symbol in rules and set(body[:i] + body[i + 1 :]) <= nullable
    }
    for _ in rules:
        steps |= {(a, d) for a, b in steps for c, d in steps if b == c}
    return any(a == b for a, b in steps)


def occurrences(key, word):
    if key.startswith("motif:"):
        return len(re.findall(f"(?={re.escape(key[6:])})", word))
    return sum(map((key[1:-1] if len(key) > 1 else key).count, word))


def allows(target, count, size, tolerance=0, exponent=0):
    """Targets are ints, strings such as "30%", or pairs of these."""

    def amount(value):
        return Fraction(value[:-1]) * size / 100 if isinstance(value, str) else value

    if isinstance(target, tuple):
        return amount(target[0]) <= count <= amount(target[1])
    middle = amount(target)
    give = tolerance * float(middle) ** exponent if exponent else amount(tolerance)
    return abs(count - middle) < 1 or abs(count - middle) <= give


def p_value(drawn, weights, group=lambda word: ()):
    """The chi-square test that, within each group, words come in proportion to their weights."""
    seen = Counter(drawn)
    assert set(seen) <= set(weights), f"words outside the request: {set(seen) - set(weights)}"
    groups = defaultdict(list)
    for word in weights:
        groups[group(word)].append(word)
    statistic = freedom = 0
    for members in groups.values():
        scale = sum(seen[w] for w in members) / math.fsum(weights[w] for w in members)
        # Rare words are pooled, in the order given, until 8 draws are expected of them.
        pools = [[0, 0.0]]
        for word in members:
            if pools[-1][1] >= 8:
                pools.append([0, 0.0])
            pools[-1][0] += seen[word]
            pools[-1][1] += scale * weights[word]
        if len(pools) > 1 and pools[-1][1] < 8:
            last = pools.pop()
            pools[-1] = [pools[-1][0] + last[0], pools[-1][1] + last[1]]
        if len(pools) > 1:
            statistic += sum((count - expected) ** 2 / expected for count, expected in pools)
            freedom += len(pools) - 1
    return stats.chi2.sf(statistic, freedom) if freedom else 1.0


def assert_uniform(drawn, wanted, group=lambda word: ()):
    assert p_value(drawn, dict.fromkeys(wanted, 1), group) > LEVEL
