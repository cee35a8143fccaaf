"""Spreading word numbers over threads, processes or a cluster. Batches come back in order."""

import contextlib
import itertools
import os
import pickle
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from boltzword.compiled import Array
from boltzword.drawing.batches import Batch, Drawer
from boltzword.errors import InputError, LimitError
from boltzword.request import read_count

_MOST_WORKERS = 1024
_REMOTE_BATCHES = 8
_KEPT_DRAWERS = 4
_drawers: OrderedDict[str, Drawer] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True)
class Pool:
    """Where batches are drawn. Without `details`, a remote one returns only texts and totals."""

    workers: int = 1
    executor: Any = None
    details: bool = False

    def __post_init__(self) -> None:
        if not 1 <= read_count(self.workers, "the number of workers") <= _MOST_WORKERS:
            raise InputError(f"the number of workers must be from 1 to {_MOST_WORKERS}")
        if self.executor is not None and not callable(getattr(self.executor, "submit", None)):
            raise InputError(
                f"{type(self.executor).__name__} is no executor",
                "give a concurrent.futures.Executor, or a Dask Client",
            )

    def batches(
        self, drawer: Drawer, key: Array, count: int | None, streaming: bool
    ) -> Iterator[Batch]:
        if self.executor is None and self.workers == 1:
            return (drawer.batch(key, np.arange(*span)) for span in drawer.spans(count, streaming))
        if self.executor is None or isinstance(self.executor, ThreadPoolExecutor):
            return self._on_threads(drawer, key, count, streaming)
        run = self._on_dask if hasattr(self.executor, "scheduler_info") else self._on_processes
        return run(drawer, key, count, streaming)

    def _width(self) -> int:
        return max(
            self.workers, getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1
        )

    def _on_threads(
        self, drawer: Drawer, key: Array, count: int | None, streaming: bool
    ) -> Iterator[Batch]:
        executor: Executor = self.executor or ThreadPoolExecutor(self.workers, "boltzword")
        width = self._width() if self.executor else self.workers
        try:
            spans = drawer.spans(count, streaming, parts=width)
            yield from _in_order(
                lambda span: executor.submit(_drawn, drawer, key, span, True), spans, width
            )
        finally:
            if self.executor is None:
                executor.shutdown(wait=False, cancel_futures=True)

    def _on_processes(
        self, drawer: Drawer, key: Array, count: int | None, streaming: bool
    ) -> Iterator[Batch]:
        """The drawer goes with the first task for each worker, and later only to one that asks."""
        name, packed = os.urandom(16).hex(), pickle.dumps(drawer, pickle.HIGHEST_PROTOCOL)

        first_loads = itertools.repeat(packed, self._width())

        def submit(span: tuple[int, int], load: bytes | None = None) -> "Future[Batch | None]":
            load = load or next(first_loads, None)
            return self.executor.submit(_drawn_by_name, name, load, key, span, self.details)  # type: ignore[no-any-return]

        spans = drawer.spans(count, streaming, self._width(), _REMOTE_BATCHES)
        try:
            yield from _in_order(submit, spans, self._width(), lambda span: submit(span, packed))
        except BrokenExecutor:
            raise LimitError(
                "a worker process died", "check its memory, and use a new executor"
            ) from None

    def _on_dask(
        self, drawer: Drawer, key: Array, count: int | None, streaming: bool
    ) -> Iterator[Batch]:
        """The drawer is a task's result, so the scheduler can replace a copy that is lost."""
        from distributed import KilledWorker

        client, packed = self.executor, pickle.dumps(drawer, pickle.HIGHEST_PROTOCOL)
        try:
            client.wait_for_workers(1, timeout=min(drawer.max_seconds, 30))
        except TimeoutError:
            raise LimitError(
                "the scheduler has no worker", "start one with: dask worker ADDRESS"
            ) from None
        width = sum(client.nthreads().values())
        remote = client.submit(pickle.loads, packed, pure=False)

        def submit(span: tuple[int, int]) -> Any:
            return client.submit(_drawn, remote, key, span, self.details, pure=False)

        try:
            spans = drawer.spans(count, streaming, width, _REMOTE_BATCHES)
            yield from _in_order(submit, spans, width, patience=2 * drawer.max_seconds + 60)
        except (KilledWorker, TimeoutError, OSError) as error:
            raise LimitError(
                f"the cluster gave no word: {type(error).__name__}", "check its workers"
            ) from None


def _in_order(
    submit: Callable[[tuple[int, int]], Any],
    spans: Iterable[tuple[int, int]],
    width: int,
    again: Callable[[tuple[int, int]], Any] | None = None,
    patience: float | None = None,
) -> Iterator[Batch]:
    """At most two batches a worker are under way or waiting."""
    pending: deque[tuple[tuple[int, int], Any]] = deque()

    def oldest() -> Batch:
        span, future = pending.popleft()
        batch: Batch = future.result(patience) or (again or submit)(span).result(patience)
        return batch

    try:
        for span in spans:
            pending.append((span, submit(span)))
            if len(pending) >= 2 * width:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for _, future in pending:
            with contextlib.suppress(Exception):
                future.cancel()


def _drawn(drawer: Drawer, key: Array, span: tuple[int, int], details: bool) -> Batch:
    batch = drawer.batch(key, np.arange(*span))
    return batch if details else batch.bare()


def _drawn_by_name(
    name: str, packed: bytes | None, key: Array, span: tuple[int, int], details: bool
) -> Batch | None:
    with _lock:
        if packed and name not in _drawers:
            _drawers[name] = pickle.loads(packed)
            while len(_drawers) > _KEPT_DRAWERS:
                _drawers.popitem(last=False)
        drawer = _drawers.get(name)
    return _drawn(drawer, key, span, details) if drawer else None
