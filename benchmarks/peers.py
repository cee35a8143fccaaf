"""boltzword beside its peers. Both sides' outputs are checked."""

import json
import os
import re
import statistics
import sys
from functools import partial

import numpy as np

import boltzword as bw
from benchmarks.common import CORPUS, DOCS, EXAMPLES, dna, header, motzkin, row, warm_run
from benchmarks.pairing import paired, peer, shown, timed, times

PATTERN = r"[a-z]{8}-[0-9]{4}-[A-F0-9]{6}"
RESULTS = []


def report(work, against, setups, costs, goal):
    ours, theirs, ratio = costs
    RESULTS.append((f"{work}\n{against}".replace("`", ""), ratio, goal))
    setup = ", ".join("-" if own is None else shown(own) for own in setups)
    row(work, against, setup, shown(ours), shown(theirs), times(ratio), f"{goal:,}" if goal else "")


def warmed(make):
    """A sampler and its set-up, with kernels already loaded."""
    make().sample()
    return timed(make)


def drawing(sampler, words, **options):
    return lambda seed: timed(lambda: sampler.sample(words, seed=seed, **options))


def is_motzkin(low, high, dots, word):
    heights = np.cumsum([0, *((c == "(") - (c == ")") for c in word)])
    is_balanced = heights.min() == heights[-1] == 0
    return is_balanced and low <= len(word) <= high and dots in (None, word.count("."))


def trees():
    for work, low, high, dots, ours, theirs, goal in [
        ("Motzkin trees, size 10^5 ± 10%", 90_000, 110_000, None, 20, 5, 30),
        ("Motzkin trees, size 10^3", 1000, 1000, None, 500, 10, 1000),
        ("The same, with 334 dots", 1000, 1000, 334, 500, 3, 10_000),
    ]:
        targets = {} if dots is None else {".": dots}
        setup, sampler = warmed(partial(lambda *a: motzkin().sampler(*a), (low, high), targets))
        is_valid = partial(is_motzkin, low, high, dots)
        with peer("usainboltz", low=low, high=high, words=theirs, dots=dots) as (their_setup, ask):
            costs = paired(drawing(sampler, ours), ask, is_valid)
            report(work, "usainboltz", (setup, their_setup), costs, goal)
        spent = statistics.median(timed(sampler.trees, ours // 20)[0] for _ in range(3)) / (
            ours // 20
        )
        report(
            "The same by `trees()`",
            "usainboltz",
            (None, None),
            (spent, costs[1], costs[1] / spent),
            None,
        )


def shares_under(rules, weights):
    """Each key's share of endless words, from the Perron vectors, with no code of boltzword's."""
    from scipy import optimize, sparse
    from scipy.sparse.linalg import eigs

    number = {head: i for i, head in enumerate(dict.fromkeys(head for head, *_ in rules))}
    moves = [rule for rule in rules if rule[3] is not None]
    heads, children = ([number[rule[i]] for rule in moves] for i in (0, 3))
    sizes, keys = np.array([rule[1] for rule in moves]), np.array([rule[2] for rule in moves])
    factors = np.array([weights.get(key, 1.0) for key in keys])

    def perron(log_x, transposed=False):
        matrix = sparse.csr_matrix((factors * np.exp(log_x * sizes), (heads, children)))
        values, vectors = eigs(
            matrix.T if transposed else matrix, 1, which="LR", v0=np.ones(len(number))
        )
        return np.log(values[0].real), abs(vectors[:, 0])

    log_x = optimize.brentq(lambda own: perron(own)[0], -4, 1, xtol=1e-15)
    flow = (
        perron(log_x, True)[1][heads] * factors * np.exp(log_x * sizes) * perron(log_x)[1][children]
    )
    return {key: float(flow[keys == key].sum() / (flow @ sizes)) for key in weights}


def tuned(work, language, rules, weights, pairs, goal):
    shares, our_errors, their_errors = shares_under(rules, weights), [], []
    wanted = np.array([*shares.values()])

    def errors_of(found):
        reached = shares_under(rules, found)
        return [abs(reached[key] / share - 1) for key, share in shares.items()]

    def tune():
        return language.tune(10**6, shares, method="asymptotic").weights

    def ours(seed):
        spent, found = timed(tune)
        our_errors.append(errors_of(found))
        assert max(our_errors[-1]) < 1e-9
        return spent, [found]

    def theirs(seed):
        """paganini promises no precision, so its errors are only reported."""
        spent, (found,) = ask(seed)
        their_errors.append(errors_of(found))
        return spent, [found]

    setup = timed(tune)[0]
    with peer("paganini", rules=rules, shares=shares) as (_, ask):
        costs = paired(ours, theirs, lambda found: found.keys() >= shares.keys(), pairs)
        report(work, "paganini", (setup, None), costs, goal)
    return (
        f"{work}, to shares from {wanted.min():.0e} to {wanted.max():.1f}: the worst relative "
        f"error is {np.max(our_errors):.0e}. paganini's is {np.max(their_errors):.0e}, and its "
        f"worst absolute error {np.max(their_errors * wanted):.1e}."
    )


def tuning():
    generator = np.random.default_rng(1)
    moves = [
        (s, letter, int(generator.integers(1000))) for s in range(1000) for letter in "abcdefg"
    ]
    moves = [(s, c, (s + 1) % 1000 if c == "a" else target) for s, c, target in moves]
    rules = [(s, 1, letter, target) for s, letter, target in moves] + [(0, 0, None, None)]
    language = bw.automaton(moves, start=0, accepting=[0])
    weights = dict(zip("abcdefg", generator.uniform(0.5, 2, 7), strict=True))
    bw.automaton(moves, start=1, accepting=[0]).tune(10**6, {"a": 0.2}, method="asymptotic")
    found = [tuned("Tuning 7 letters, 1,000 states", language, rules, weights, 3, 100)]

    path = CORPUS / "specs" / "boltzmann-brain" / "tilings-width-7-126-tiles.input"
    if path.exists():
        text = path.read_text()
        sizes = {f"T{tile}": int(size) for tile, size in re.findall(r"= T(\d+) \((\d+)\)", text)}
        rules = [("Tiling0", 1, None, None)]
        for head, body in re.findall(r"(Tiling\d+) =([^.]*)\.", text):
            placed = re.findall(r"Tile(\d+) (Tiling\d+)", body)
            rules += [(head, sizes[f"T{tile}"], f"T{tile}", child) for tile, child in placed]
        weights = dict(zip(sizes, generator.uniform(0.5, 2, len(sizes)), strict=True))
        found.append(tuned("Tuning 126 tiles", bw.load(path), rules, weights, 1, 30))
    return found


def is_dna(size, word, site="GAATTC"):
    return len(word) == size and not word.strip("ACGT") and site not in word


def words():
    setup, sampler = warmed(lambda: dna().sampler(10**4))
    with peer("automata_lib", size=10**4, words=20) as (their_setup, ask):
        costs = paired(drawing(sampler, 500), ask, partial(is_dna, 10**4))
        report("DNA without GAATTC, size 10^4", "automata-lib", (setup, their_setup), costs, 100)

    def chosen(seed):
        generator, letters = np.random.default_rng(seed), np.frombuffer(b"ACGT", np.uint8)
        spent, drawn = timed(
            lambda: [generator.choice(letters, 10**6, p=[0.25] * 4) for _ in range(10)]
        )
        return spent, [own.tobytes().decode().replace("GAATTC", "GAATTT") for own in drawn]

    setup, sampler = warmed(lambda: dna().sampler(10**6))
    costs = paired(drawing(sampler, 10), chosen, partial(is_dna, 10**6))
    report("The same, size 10^6", "NumPy's `choice`", (setup, None), costs, 1)

    setup, sampler = warmed(lambda: bw.load(EXAMPLES / "json.g4").sampler((900, 1100)))
    path = str(EXAMPLES / "json.g4")
    with peer("grammarinator", path=path, tokens=1000, words=10) as (their_setup, ask):
        costs = paired(
            drawing(sampler, 500),
            ask,
            lambda w: json.loads(w) is not None,
            amount=lambda ws: sum(map(len, ws)),
        )
        report("JSON of 1,000 tokens, a byte", "grammarinator", (setup, their_setup), costs, 100)

    setup, sampler = warmed(lambda: bw.regex(PATTERN).sampler())
    with peer("exrex", pattern=PATTERN, words=20_000) as (their_setup, ask):
        costs = paired(drawing(sampler, 10**6), ask, re.compile(PATTERN).fullmatch)
        report("A million matches of 20 letters", "exrex", (setup, their_setup), costs, 100)


def threads():
    sampler, is_valid = dna().sampler(10**4), partial(is_dna, 10**4)
    costs = paired(drawing(sampler, 5000, workers=2), drawing(sampler, 5000), is_valid, 9)
    report("DNA of size 10^4, two threads", "one thread", (None, None), costs, 1.7)


def plot():
    from matplotlib.figure import Figure

    names, ratios, goals = zip(*(own for own in reversed(RESULTS) if own[2]), strict=True)
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(names, ratios, color="#1f6fb2", log=True, height=0.6)
    axes.bar_label(bars, [f"  {times(ratio)}×" for ratio in ratios], fontsize=8)
    axes.plot(goals, names, "|", color="#f2b134", markersize=22, markeredgewidth=2.5, label="goal")
    axes.set(xlabel="the peer's time over boltzword's", xlim=(0.5, 5 * max(ratios)))
    axes.tick_params(axis="y", labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(DOCS / "peers.png", dpi=100)


def main():
    parts = os.getenv("ONLY", "pipe trees tuning words threads").split()
    command = [sys.executable, "-m", "boltzword", "sample", "--regex", "[a-z]{8}", "-n"]
    # These come first: a child's peak memory starts from its parent's.
    peaks = [warm_run([*command, str(n)])[1] / 1e6 for n in (10**6, 10**8) if "pipe" in parts]
    header("Work", "Against", "Set-up: ours, theirs", "Ours", "Theirs", "Ratio", "Goal")
    lines = [
        line
        for part in (trees, tuning, words, threads)
        if part.__name__ in parts
        for line in part() or ()
    ]
    lines += (
        [f"Peak memory for 10^6 and 10^8 words: {peaks[0]:.0f} and {peaks[1]:.0f} MB."]
        if peaks
        else []
    )
    print("", *lines, sep="\n")
    if "ONLY" not in os.environ:
        plot()
