"""The linear engine's trials, and the assembly of the one that is accepted.

A piece is kept in the job's `spare` array as its number of holes and then a script of labels.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from boltzword.compiled import Array, helper, kernel
from boltzword.engines.alias import Alias, Urns, picked, step
from boltzword.engines.interface import (
    DONE,
    PAUSED,
    SPARE_FULL,
    STACK_FULL,
    STEPS_A_CALL,
    STEPS_FULL,
    Job,
    begin_trial,
    end_word,
    resumed,
)
from boltzword.engines.linear.counts import Bounds, fill_cells, log_factor, pick_pieces, pick_totals
from boltzword.engines.poisson import log_poisson, poisson
from boltzword.engines.random import Stream, below, stream, uniform
from boltzword.engines.scripts import EMITS, END, HOLE, LAST_HOLE, onward
from boltzword.system.system import NONE
from boltzword.system.window import counts_fit

_REJECTED = -1


class Stock(NamedTuple):
    """What trials draw from. All weightings share one alias table, each from its own offset.

    Urn c holds the places in `listed` of class c's pieces, and urn (classes + w) the stubs under
    weighting w. `shares[w]` holds each class's chance and then the stubs'. `solver` takes the
    missing totals in `columns`, and the missing number of pieces, to the numbers of bricks.
    """

    alias: Alias
    offsets: Array
    frames: Array
    vectors: Array
    urns: Urns
    shares: Array
    class_vectors: Array
    listed: Array
    stub_vectors: Array
    stub_first: Array
    stub_tokens: Array
    pending_first: Array
    pending: Array
    columns: Array
    solver: Array
    patience: int


class Desk(NamedTuple):
    """Scratch. `have` sums a trial's features, with the holes last; `drawn` counts each class."""

    totals: Array
    point: Array
    cells: Array
    have: Array
    drawn: Array


@kernel
def draw(job: Job, stock: Stock, bounds: Bounds, targets: Array, desk: Desk) -> int:
    """Totals come from a stream of their own, and are picked anew every `patience` trials."""
    work, is_filled, whole = 0, False, 0.0
    for word in range(job.cursor[0], len(job.numbers)):
        state, pick, is_picked = resumed(job, word), -1, False
        while True:
            begin_trial(job, word, state)
            if work > STEPS_A_CALL:
                return PAUSED
            if pick != job.trials[word] // stock.patience:
                pick = job.trials[word] // stock.patience
                own = stream(job.key, job.numbers[word], -1 - (job.rounds[word] << 32) - pick)
                wanted = desk.have[: len(desk.totals)]
                is_picked = pick_totals(bounds, targets, own, wanted)
                for i in range(len(wanted)):
                    is_filled &= desk.totals[i] == wanted[i]
                    desk.totals[i] = wanted[i]
                if not is_filled:
                    is_filled, whole = True, fill_cells(bounds, desk.totals, desk.point, desk.cells)
            status, pieces, rare, used = _REJECTED, 0, 0, len(stock.listed)
            if is_picked and whole > -math.inf:
                state, pieces, weighting, factor = pick_pieces(bounds, desk.cells, state)
                state, status, rare, used = _gather(job, stock, desk, state, pieces, weighting)
                if status == DONE:
                    state, status = _settle(stock, desk, state, pieces, rare, weighting, factor)
            for feature in range(job.totals.shape[1]):
                job.totals[word, feature] = desk.have[feature]
            work += used - len(stock.listed) + 4 * len(desk.drawn) + 8
            if status == DONE and counts_fit(targets, job.totals, word):
                status, used = _assemble(job, stock, desk, state, pieces, used, job.ends[word])
                if status == DONE:
                    break
            if status > DONE:
                return status
            job.trials[word] += 1
        job.trials[word] += 1
        work += used - job.ends[word]
        end_word(job, word, used)
    return DONE


@helper
def _add(have: Array, vectors: Array, row: int, times: int) -> None:
    for feature in range(np.uint64(len(have))):
        have[feature] += times * vectors[np.uint64(row), feature]
        # A way out keeps the compiler from vectorising a loop this short.
        if have[feature] < 0:
            return


@kernel
def _gather(
    job: Job, stock: Stock, desk: Desk, state: Stream, pieces: int, weighting: int
) -> tuple[Stream, int, int, int]:
    """Count the pieces of each class but the bricks, and draw the frame and the rare pieces.

    Also returns the number of those, and where their tokens end.
    """
    have, spare, stack, classes = desk.have, job.spare, job.stack, len(desk.drawn)
    for feature in range(len(have)):
        have[feature] = 0
    rare, used, hole = 0, len(stock.listed), len(stock.vectors) - 1
    for kind in range(len(stock.solver), classes + 1):
        state, rare = poisson(state, pieces * stock.shares[weighting, kind])
        if kind < classes:
            desk.drawn[kind] = rare
            _add(have, stock.class_vectors, kind, rare)
    if rare > pieces or have[0] > desk.totals[0]:
        return state, _REJECTED, rare, used
    for index in range(rare + 1):
        header, holes, top = used, have[-1], 1
        stack[0], used = stock.frames[weighting], used + 1
        if index:
            state, stub = picked(stock.urns, state, classes + weighting)
            begin, end = stock.stub_first[stub], stock.stub_first[stub + 1]
            top = stock.pending_first[stub + 1] - stock.pending_first[stub]
            if used + end - begin > len(spare) or top > len(stack):
                return state, STACK_FULL if top > len(stack) else SPARE_FULL, rare, used
            for at in range(np.uint64(begin), np.uint64(end)):
                spare[np.uint64(used)] = stock.stub_tokens[at]
                used += 1
            for at in range(top):
                stack[at] = stock.pending[stock.pending_first[stub] + at] + stock.offsets[weighting]
            _add(have, stock.stub_vectors, stub, 1)
        while top and have[0] <= desk.totals[0]:
            if used >= len(spare) or top + 2 > len(stack):
                return state, SPARE_FULL if used >= len(spare) else STACK_FULL, rare, used
            state, label, _, left, right = step(stock.alias, state, stack[np.uint64(top - 1)])
            spare[np.uint64(used)] = HOLE if label == hole else label << 3 | EMITS
            used += 1
            _add(have, stock.vectors, label, 1)
            stack[np.uint64(top - 1)] = right
            top += right != NONE
            stack[np.uint64(top - 1)] = left
            top -= left == NONE
        if have[0] > desk.totals[0]:
            return state, _REJECTED, rare, used
        spare[used - 1] += LAST_HOLE - HOLE if spare[used - 1] == HOLE else END
        spare[header] = have[-1] - holes
    return state, DONE, rare, used


@kernel
def _settle(
    stock: Stock, desk: Desk, state: Stream, pieces: int, rare: int, weighting: int, factor: float
) -> tuple[Stream, int]:
    """Solve for the bricks that make the totals exact, and accept them by their probability."""
    have, drawn, missing, bricks = desk.have, desk.drawn, desk.point, len(stock.solver)
    absent = pieces - rare
    for kind in range(len(drawn)):
        drawn[kind] *= kind >= bricks
        absent -= drawn[kind]
    # The second pass mends any rounding of the first, and the third only checks.
    for turn in range(3):
        is_exact = absent == 0
        for i in range(len(missing)):
            missing[i] = (desk.totals[i] if i < len(desk.totals) else pieces) - have[
                stock.columns[i]
            ]
            is_exact &= missing[i] == 0
        if is_exact:
            break
        if turn == 2:
            return state, _REJECTED
        before = absent
        for brick in range(bricks):
            solved = stock.solver[brick, -1] * before
            for i in range(len(missing)):
                solved += stock.solver[brick, i] * missing[i]
            more = math.floor(solved + 0.5)
            drawn[brick], absent = drawn[brick] + more, absent - more
            for feature in range(len(have)):
                have[feature] += more * stock.class_vectors[brick, feature]
    log = log_factor(pieces) - factor if pieces else 0.0
    for brick in range(bricks):
        if drawn[brick] < 0:
            return state, _REJECTED
        log += log_poisson(drawn[brick], pieces * stock.shares[weighting, brick])
    state, point = uniform(state)
    return state, DONE if point < math.exp(log) else _REJECTED


@kernel
def _assemble(
    job: Job, stock: Stock, desk: Desk, state: Stream, pieces: int, end: int, used: int
) -> tuple[int, int]:
    """Shuffle the pieces, turn them by the cycle lemma, and fill the frame's holes in order."""
    spare, stack, steps, frame = job.spare, job.stack, job.steps, len(stock.listed) + 1
    if end + pieces + 1 > len(spare):
        return SPARE_FULL, used
    order, count = spare[end : end + pieces + 1], 0
    at = frame
    while at < end:
        if spare[at] & LAST_HOLE and at + 1 < end:
            order[count], count, at = at + 2, count + 1, at + 1
        at += 1
    for kind in range(len(desk.drawn)):
        for _ in range(desk.drawn[kind]):
            state, order[np.uint64(count)] = picked(stock.urns, state, kind)
            count += 1
    order[pieces] = 0
    height = lowest = first = 0
    for i in range(pieces):
        state, other = below(state, pieces - i)
        a, b = np.uint64(i), np.uint64(i + other)
        order[a], order[b] = order[b], order[a]
    for i in range(np.uint64(pieces)):
        lowest = min(lowest, height)
        height += spare[np.uint64(order[i] - 1)] - 1
    state, height = below(state, spare[frame - 1])
    height += lowest
    while height:
        height -= spare[np.uint64(order[np.uint64(first)] - 1)] - 1
        first += 1

    at, top = frame, 1
    while top:
        if used == len(steps) or top == len(stack):
            return STEPS_FULL if used == len(steps) else STACK_FULL, used
        token: Any = np.int64(spare[np.uint64(at)])
        steps[np.uint64(used)] = token >> 3
        used += token >> 2 & 1
        at, top, enters = onward(token, at, order[np.uint64(first)], stack, top)
        first += enters
        first *= first != pieces
    return DONE, used
