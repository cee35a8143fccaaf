"""The paper's Tetris tables beside our values, and the real game's width."""

import statistics
import sys

from benchmarks.common import header, row, seconds, warm_run
from boltzword import tetris
from boltzword.tetris.pieces import SHAPES

PAPER_STATES = {2: 4, 3: 55, 4: 80, 5: 1686, 6: 4247, 7: 41389, 8: 49206, 9: 919832}
PAPER_MINIMAL = {2: 4, 3: 55, 4: 78, 5: 1646, 6: 4130, 7: 40099, 8: 47564}
PAPER_SHARES = (7.90, 10.55, 20.42, 20.42, 17.00, 7.90, 15.81)
PAPER_WEIGHTS = (0.93, 0.84, 0.38, 0.38, 0.46, 0.93, 0.42)
PAPER_WEIGHTED = (14.3, 14.1, 14.2, 14.2, 14.2, 14.3, 14.5)
KNOWN = {9: (919524, 2914772, 8, 517312744806), 10: (2117904, 6768055, 10, 72713560548906621)}


def plain_search(width):
    """The states on a cycle through the flat one: a search forward, and one back."""
    masks = [
        [
            sum(1 << y * width + x + dx for dx, y in cells)
            for cells in SHAPES
            if all(0 <= x + dx < width for dx, _ in cells)
        ]
        for x in range(width)
    ]
    full, before, order = (1 << width) - 1, {0: []}, [0]
    for state in order:
        for piece in masks[(~state & state + 1).bit_length() - 1]:
            if not state & piece:
                after = state | piece
                while after & full == full:
                    after >>= width
                if after not in before:
                    before[after] = []
                    order.append(after)
                before[after].append(state)
    live, order = {0}, [0]
    for state in order:
        order += (new := set(before[state]) - live)
        live |= new
    return len(live)


def main():
    # These come first: a child's peak memory starts from its parent's.
    header("Work", "Seconds", "Peak, GiB")
    for name, arguments in [
        ("Width 6, 15 ± 1 of each, 15 tilings", "--width 6 --pieces 105 --tolerance 1 -n 15"),
        ("Width 6, exactly 30 of each", "--width 6 --pieces 210"),
        ("Width 10, 150 ± 10 of each", "--width 10 --pieces 1050 --tolerance 10"),
    ]:
        command = [sys.executable, "-m", "boltzword", "tetris", "sample", "--seed", "1"]
        spent, peak = warm_run(command + arguments.split())
        row(name, f"{spent:.1f}", f"{peak / 2**30:.2f}")
    print()
    header("Width", "States", "Paper", "Transitions", "Merged by type", "Paper", "Minimal DFA")
    for width in range(2, 11):
        board = tetris.Board(width)
        row(
            width, board.states, PAPER_STATES.get(width, "-"), board.transitions,
            board.minimal_states(by_type=True), PAPER_MINIMAL.get(width, "-"),
            board.minimal_states(),
        )  # fmt: skip
        if width in KNOWN:
            states, transitions, height, count = KNOWN[width]
            assert (board.states, board.transitions) == (states, transitions)
            assert board.count(height=height, natural=True) == count

    board = tetris.Board(6)
    found = board.explain(105)
    weighted = board.explain(105, weights=dict(zip("ZOLJIST", PAPER_WEIGHTS, strict=True)))
    print(f"\nTilings of 6 × 70: {found.tilings:.4e} (paper: 3e71)\n")
    header("Width 6, 105 pieces", *"ZOLJIST")
    for name, values, scale, digits in [
        ("Natural share, %", found.natural_shares.values(), 100, 4),
        ("The paper's", PAPER_SHARES, 1, 2),
        ("Weights for a seventh each", found.weights.values(), 0.93, 4),
        ("The paper's", PAPER_WEIGHTS, 1, 2),
        ("Share under the paper's weights, %", weighted.weighted_shares.values(), 100, 3),
        ("The paper's", PAPER_WEIGHTED, 1, 1),
        ("Weights for tall boards", board.explain().weights.values(), 1, 4),
    ]:
        row(name, *(f"{scale * value:.{digits}f}" for value in values))

    ours = statistics.median(seconds(lambda: tetris.Board(9).states) for _ in range(3))
    states = []
    plain = seconds(lambda: states.append(plain_search(9)))
    assert states == [KNOWN[9][0]]
    print(f"\nBuilding width 9: {ours:.2f} s, plain Python {plain:.1f} s, ratio {plain / ours:.0f}")
