"""The paper's Table 1: how the `boltzmann` engine's time a word grows with the size."""

import numpy as np

from benchmarks.common import dna, header, motzkin, row, seconds

LEAST_WORDS = 60
# For each cell: whether the size is a range, whether the counts have a tolerance, and the sizes
# for k = 1 and k = 2 targets.
CELLS = {
    "exact size, exact counts": (False, False, [48, 100, 200, 400], [40, 80, 160]),
    "exact size, counts within √n": (False, True, *[[200, 400, 800, 1600]] * 2),
    "size ± 10%, exact counts": (True, False, [500, 1500, 4500, 13_500], [200, 600, 1800]),
    "size ± 10%, counts within √n": (True, True, *[[10**3, 10**4, 10**5]] * 2),
}


def seconds_a_word(language, size, shares, is_range, is_tolerant):
    sampler = language.sampler(
        (size * 9 // 10, size * 11 // 10) if is_range else size,
        # A range of one share allows no rounding, so that the counts are exact at every size.
        shares if is_tolerant else {key: (share, share) for key, share in shares.items()},
        tolerance=int(is_tolerant),
        tolerance_exponent=0.5,
        engine="boltzmann",
    )
    words = max(LEAST_WORDS, int(0.7 / sampler.plan.seconds))
    return seconds(lambda: sampler.sample(words, seed=1)) / words


def main():
    cases = [(motzkin(), {"(": 0.25}), (dna(), {"A": 0.25, "C": 0.25})]
    seconds_a_word(cases[0][0], 20, cases[0][1], False, False)
    header("Cell", "Paper", "Motzkin, k = 1: fitted (paper)", "DNA, k = 2: fitted (paper)")
    for name, (is_range, is_tolerant, *sizes) in CELLS.items():
        cells = []
        for (language, shares), own in zip(cases, sizes, strict=True):
            times = [seconds_a_word(language, n, shares, is_range, is_tolerant) for n in own]
            fitted = np.polyfit(np.log(own), np.log(times), 1)[0]
            paper = 2 - is_range + (0 if is_tolerant else len(shares) / 2)
            cells.append(f"{fitted:.2f} ({paper:g})")
        row(name, f"{2 - is_range}{'' if is_tolerant else ' + k/2'}", *cells)
