"""`auto` beside each forced engine, for set-up and 100 words; and its trials beside the plan's."""

import boltzword as bw
from benchmarks.common import EXAMPLES, dna, header, motzkin, rna, row, seconds

WORDS = 100
TOO_SLOW = 10
ENGINES = ("boltzmann", "recursive", "linear")


def requests():
    expressions = bw.load(EXAMPLES / "arithmetic.lark")
    runs, calls = bw.regex("a*b*c*"), {"rule:call": 20}
    password = bw.regex(r"(?=.*[a-z])(?=.*\d)(?=.*[!?]).{12}")
    return [
        ("Motzkin, size 30", motzkin(), 30, None, 0),
        ("Motzkin, size 1,000", motzkin(), 1000, None, 0),
        ("Motzkin, size 20,000", motzkin(), 20_000, None, 0),
        ("Motzkin, size 10^4 ± 10%", motzkin(), (9000, 11_000), None, 0),
        ("Motzkin, size 10^5 ± 10%", motzkin(), (90_000, 110_000), None, 0),
        ("RNA, size 100, 30 of `(`", rna(), 100, {"(": 30}, 0),
        ("RNA, size 2,000, 600 of `(`", rna(), 2000, {"(": 600}, 0),
        ("RNA, size 5,000 ± 10%, 30% of `(`", rna(), (4500, 5500), {"(": 0.3}, 0),
        ("DNA, size 10^5", dna(), 10**5, None, 0),
        ("DNA, size 200, three exact counts", dna(), 200, {"A": 40, "C": 60, "G": 60}, 0),
        ("DNA, size 1,000, 600 of `[GC]`", dna(), 1000, {"[GC]": 600}, 0),
        ("DNA, size 10^4 ± 10%, 2% of `motif:CG`", dna(), (9000, 11_000), {"motif:CG": 0.02}, 0),
        ("`a*b*c*`, size 2,000, 10% and 60% ± 2%", runs, 2000, {"a": 0.1, "b": 0.6}, 0.02),
        ("Passwords of 12 letters", password, None, None, 0),
        ("Arithmetic, 150..250 tokens, 20 ± 2 calls", expressions, (150, 250), calls, 2),
    ]  # fmt: skip


def measured(language, size, targets, tolerance, engine):
    """The best of three runs, and its sampler; None if it is unfit or predicted too slow."""
    samplers = []

    def work():
        samplers.append(language.sampler(size, targets, tolerance=tolerance, engine=engine))
        samplers[-1].sample(WORDS, seed=1)

    try:
        options = {"tolerance": tolerance, "engine": engine, "max_seconds": TOO_SLOW}
        if language.sampler(size, targets, **options).plan.seconds * WORDS > 2 * TOO_SLOW:
            return None, None
    except bw.LimitError:
        return None, None
    times = [seconds(work)]
    times += [seconds(work) for _ in range(2 if times[0] < 3 else 0)]
    return min(times), samplers[-1]


def main():
    header(
        "Request",
        *(f"`{engine}`, s" for engine in ENGINES),
        "`auto` picks",
        "`auto` / best",
        "Trials / predicted",
    )
    for name, *request in requests():
        forced = [measured(*request, engine)[0] for engine in ENGINES]
        auto, sampler = measured(*request, "auto")
        best = min(time for time in forced if time)
        trials = sampler.stats.trials / sampler.stats.words / sampler.plan.trials
        shown = (f"{time:.3f}" if time else "-" for time in forced)
        row(name, *shown, sampler.plan.engine, f"{auto / best:.2f}", f"{trials:.2f}")
