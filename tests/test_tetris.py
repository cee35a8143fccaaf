"""Tetris: the reference figures, the law, the games and the outputs."""

import itertools
import json
import math
import os
import pty
import re
import subprocess
import sys
from collections import Counter
from functools import cache
from xml.etree import ElementTree

import brute
import pytest

import boltzword as bw
from boltzword import tetris

board = cache(tetris.Board)
PIECES = {
    "Z": [(0, 1), (1, 1), (1, 0), (2, 0)],
    "O": [(0, 0), (1, 0), (0, 1), (1, 1)],
    "L": [(0, 2), (0, 1), (0, 0), (1, 0)],
    "J": [(1, 2), (1, 1), (1, 0), (0, 0)],
    "I": [(0, 0), (0, 1), (0, 2), (0, 3)],
    "S": [(0, 0), (1, 0), (1, 1), (2, 1)],
    "T": [(0, 0), (1, 0), (2, 0), (1, 1)],
}


def from_least(cells):
    x0, y0 = min(cells)
    return frozenset((x - x0, y - y0) for x, y in cells)


TYPE_OF = {
    from_least([((z := complex(*cell) * 1j**turn).real, z.imag) for cell in cells]): kind
    for kind, cells in PIECES.items()
    for turn in range(4)
}


def all_tilings(width, height):
    def rest(free):
        if not free:
            yield frozenset()
        for shape, kind in TYPE_OF.items() if free else ():
            x0, y0 = min(free)
            if (cells := frozenset((int(x0 + x), int(y0 + y)) for x, y in shape)) <= free:
                yield from (others | {(kind, cells)} for others in rest(free - cells))

    return list(rest(frozenset(itertools.product(range(width), range(height)))))


def lands_in_place(filled, cells):
    """Whether the piece, dropped from above all that is there, stops at these cells."""

    def is_free(lift):
        return all(y + lift >= 0 and (x, y + lift) not in filled[x] for x, y in cells)

    lift = max(0, *(max(filled[x], default=(x, -1))[1] + 1 - y for x, y in cells))
    while is_free(lift - 1):
        lift -= 1
    return lift == 0


def played(record):
    """Drop a jsonl record's pieces one by one, and return the tiling."""
    filled = [set() for _ in range(record["width"])]
    pieces = [(p["type"], frozenset(map(tuple, p["cells"]))) for p in record["pieces"]]
    for kind, cells in pieces:
        assert TYPE_OF[from_least(cells)] == kind and lands_in_place(filled, cells)
        for x, y in cells:
            filled[x].add((x, y))
    assert filled == [{(x, y) for y in range(record["height"])} for x in range(record["width"])]
    return frozenset(pieces)


def checked(tilings):
    found = {tiling: played(json.loads(tiling.to_json())) for tiling in set(tilings)}
    return [found[tiling] for tiling in tilings]


def kinds(tiling):
    return Counter(kind for kind, _ in tiling)


@pytest.mark.parametrize(
    ("width", "figures"),
    {
        2: (4, 9, 4, 4),
        3: (55, 142, 55, 55),
        4: (80, 230, 78, 78),
        5: (1686, 4977, 1646, 1653),
        6: (4247, 12897, 4130, 4150),
        7: (41389, 128079, 40099, 40295),
        8: (49206, 154366, 47564, 47794),
    }.items(),
)
def test_automata(width, figures):
    own = board(width)
    assert (
        own.states,
        own.transitions,
        own.minimal_states(by_type=True),
        own.minimal_states(),
    ) == figures


TALL = 336397650518572335440738353688656902745059634630110167876935128082282911


def test_counts():
    counts = [board(4).count(height=h, natural=True) for h in range(1, 9)]
    assert counts == [1, 4, 23, 117, 454, 2003, 9157, 40899]
    assert board(4).count(height=(1, 8), natural=True) == sum(counts)
    boards = {
        (3, 12): 44855,
        (5, 8): 800290,
        (7, 8): 657253434,
        (6, 6): 178939,
        (8, 8): 19077209438,
    }
    for (width, height), count in (boards | {(6, 70): TALL}).items():
        assert board(width).count(height=height, natural=True) == count


def test_shares_and_weights():
    found = board(6).explain(105)
    shares = [7.8991, 10.5645, 20.4152, 20.4152, 16.9983, 7.8991, 15.8086]
    assert [100 * s for s in found.natural_shares.values()] == pytest.approx(shares, abs=5e-5)
    weights = [0.93, 0.79902439, 0.37576629, 0.37576629, 0.45702573, 0.93, 0.41534683]
    assert [0.93 * w for w in found.weights.values()] == pytest.approx(weights, abs=1e-8)
    assert found.tilings == TALL and found.plan is None and "even" in found.refusal

    limit = [1, 0.8916, 0.4168, 0.4168, 0.5044, 1, 0.4536]
    assert list(board(6).explain().weights.values()) == pytest.approx(limit, abs=5e-5)
    assert not board(2).explain().weights

    paper = dict(zip("ZOLJIST", [0.93, 0.84, 0.38, 0.38, 0.46, 0.93, 0.42], strict=True))
    given = [14.001, 14.959, 14.339, 14.339, 14.239, 14.001, 14.122]
    expected = board(6).explain(105, weights=paper).weighted_shares
    assert [100 * s for s in expected.values()] == pytest.approx(given, abs=5e-4)


def test_the_estimate_for_tall_boards(monkeypatch):
    exact = board(6).explain((99, 105), natural=True)
    monkeypatch.setattr(tetris.explanation, "_EXACT_SECONDS", 0)
    rough = board(6).explain((99, 105), natural=True)
    assert rough.tilings is None and f"about {exact.tilings:.2e}".replace("+", "") in str(rough)
    assert rough.log10_tilings == pytest.approx(exact.log10_tilings, abs=1e-5)


def test_all_tilings_of_4_by_6_are_equally_likely():
    wanted = all_tilings(4, 6)
    assert len(wanted) == 2003
    drawn = board(4).sampler(height=6, natural=True).sample(40 * 2003, seed=1)
    brute.assert_uniform(checked(drawn), wanted)


@pytest.mark.parametrize("engine", ["boltzmann", "recursive"])
def test_targets_against_brute_force(engine):
    tilings = all_tilings(4, 6)
    wanted = [t for t in tilings if not kinds(t)["T"] and kinds(t)["L"] + kinds(t)["J"] == 2]
    targets = {"t": 0, "L|J": "1/3"}
    assert board(4).count(6, targets) == len(wanted)
    assert board(4).count(6) == sum(max(kinds(t).values()) == 1 for t in tilings)
    drawn = board(4).sampler(6, targets, engine=engine).sample(40 * len(wanted), seed=2)
    brute.assert_uniform(checked(drawn), wanted)


def test_a_wide_board_meets_its_forecast():
    sampler = board(8).sampler(280, tolerance=5)
    for tiling in checked(sampler.sample(60, seed=1)):
        assert all(35 <= kinds(tiling)[kind] <= 45 for kind in PIECES)
    assert 0.5 < sampler.stats.trials / 60 / sampler.plan.trials < 2


def test_exact_bags():
    with pytest.raises(bw.InfeasibleError) as refusal:
        board(6).sampler(105)
    assert str(refusal.value).splitlines()[:2] == [
        "no tiling of 105 pieces has exactly 15 of each piece",
        "  the count of T is always even at width 6",
    ]
    assert "--tolerance 1, or --pieces 84, or --pieces 126" in str(refusal.value)
    for each in (12, 18, 30):
        (tiling,) = checked(board(6).sampler(7 * each).sample(seed=1))
        assert kinds(tiling) == dict.fromkeys(PIECES, each)


def test_averages_must_add_up():
    with pytest.raises(bw.InfeasibleError, match="fix one of the counts"):
        board(6).sampler(105, dict.fromkeys("ZOLJIST", 14), average=True)
    assert board(6).sampler(105, average=True).plan.expected["T"] == pytest.approx(15)


def test_targets_at_the_edge_and_past_it():
    (tiling,) = board(7).sampler(28, {"I": "100%"}).sample(seed=1)
    assert tiling.counts["I"] == 28
    with pytest.raises(bw.InfeasibleError) as refusal:
        board(6).sampler(30, {"T": 28})
    most = int(re.search(r"count of T is at most (\d+)", str(refusal.value))[1])
    assert board(6).count(30, {"T": most}) and not board(6).count(30, {"T": (most + 1, 30)})
    with pytest.raises(bw.InfeasibleError, match=r"count of T is at most 8\d{4}\b"):
        board(6).sampler(105_000, {"T": "90%"})


def test_orders_against_every_permutation():
    for tiling in board(4).sampler(6, natural=True).sample(25, seed=4):
        games = set()
        for order in itertools.permutations(range(6)):
            filled = [set() for _ in range(4)]
            for index in order:
                if not lands_in_place(filled, cells := tiling.pieces[index].cells):
                    break
                for x, y in cells:
                    filled[x].add((x, y))
            else:
                games.add(order)
        assert tiling.count_orders() == len(games)
        assert all(g.index(a) > g.index(b) for g in games for a, b in tiling.dependencies)
        touching = {
            (a, b)
            for (a, upper), (b, lower) in itertools.permutations(enumerate(tiling.pieces), 2)
            if any((x, y - 1) in lower.cells for x, y in upper.cells)
        }
        assert set(tiling.dependencies) == touching


def test_orders_run_from_one_to_exponentially_many():
    marks = [chr(256 + i) for i in range(400)]
    assert tetris.Tiling.from_rows([mark * 4 for mark in marks]).count_orders() == 1
    squares = [2 * a + 2 * b for a, b in zip(marks[:200], marks[200:], strict=True) for _ in "ab"]
    assert tetris.Tiling.from_rows(squares).count_orders() == math.comb(400, 200)
    with pytest.raises(bw.InputError, match="no tetromino"):
        tetris.Tiling.from_rows(["aaab", "bbba"])


def test_outputs_agree(run, tmp_path):
    command = ["tetris", "sample", "--width", 5, "--height", 8, "--natural", "-n", 3, "--seed", 1]
    still, falling, png = (tmp_path / name for name in ("a.svg", "b.svg", "c.png"))
    _, letters, _ = run(*command, "--picture", still, "--animate", falling)
    _, lines, _ = run(*command, "--output", "jsonl", "--picture", png)
    records = list(map(json.loads, lines.splitlines()))
    assert list(records[0]) == ["width", "height", "pieces"]
    for text, record in zip(letters.split("\n\n"), records, strict=True):
        rows = text.split()[::-1]
        assert all(rows[y][x] == kind for kind, cells in played(record) for x, y in cells)
    for path, moves in ((still, 0), (falling, 30)):
        tags = Counter(node.tag.split("}")[1] for node in ElementTree.parse(path).iter())
        assert (tags["use"], tags["animateTransform"]) == (30, moves)
    assert png.read_bytes().startswith(b"\x89PNG")
    assert run(*command, "--animate", "--picture", still)[0] == 0
    assert still.read_text() == falling.read_text()
    assert (
        json.loads(run(*command, "--output", "jsonl", "--orders")[1].split("\n")[0])["orders"] > 0
    )


def test_a_terminal_gets_colours():
    master, slave = pty.openpty()
    command = [sys.executable, "-m", "boltzword", "tetris", "sample", "--width=4", "--height=2"]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "", "COLUMNS": "20"}
    subprocess.run([*command, "--natural", "-n3"], stdout=slave, env=environment, check=True)
    shown = os.read(master, 65536).decode()
    os.close(master), os.close(slave)
    assert shown.count("\x1b[48;5;") == 24
    assert [len(row) for row in re.sub(r"\x1b.*?m", "", shown).split("\r\n") if row] == [
        18,
        18,
        8,
        8,
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "remedy"),
    [
        ("--width 11 --pieces 11", 2, "from 2 to 10"),
        ("--width 1 --pieces 1", 2, "from 2 to 10"),
        ("--width 5 --height 6", 1, "a multiple of 4, such as 4 or 8"),
        ("--width 10 --pieces 1..4", 1, "a multiple of 5, such as 5"),
        ("--width 4 --pieces 0", 1, "1 or more"),
        ("--width 4", 2, "give --pieces"),
        ("--width 4 --pieces 4 --height 4", 2, "not both"),
        ("--width 4 --pieces 4 --natural --target T=0", 2, "leave it out"),
    ],
)
def test_bad_boards_get_one_line(run, arguments, status, remedy):
    for command in ("sample", "count"):
        code, out, err = run("tetris", command, *arguments.split())
        assert (code, out, err.count("\n")) == (status, "", 1) and remedy in err


def test_a_failed_run_keeps_the_old_picture(run, tmp_path):
    (path := tmp_path / "old.svg").write_text("kept")
    for more in (["--pieces", 105], ["--pieces", 105, "--target", "Q=1"], ["--pieces", 300_000]):
        assert run("tetris", "sample", "--width", 6, "--picture", path, *more)[0] > 0
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]
