"""Standard error: notes, warnings, errors and the progress bar. Nothing is read as markup."""

import logging
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boltzword.errors import notes

_DELAY = 0.7


def say(kind: str, message: str) -> None:
    print(f"{kind}: {message}", file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say("note" if record.levelno < logging.WARNING else "warning", record.getMessage())


def show_notes() -> None:
    notes.addHandler(_Notes())
    notes.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: say("warning", str(message))


class Progress:
    """A bar that appears once work has taken a moment, on a terminal only."""

    def __init__(self, doing: str) -> None:
        self._state: dict[str, Any] = {"description": doing, "total": None, "completed": 0}
        self._bar: Any = None
        self._lock = threading.Lock()
        self._stopped = not sys.stderr.isatty()
        self._timer = threading.Timer(_DELAY, self._show)
        self._timer.daemon = True
        if not self._stopped:
            self._timer.start()

    def update(self, doing: str, done: int, total: int) -> None:
        with self._lock:
            self._state = {
                "description": doing,
                "total": total if total > 1 else None,
                "completed": done,
            }
            if self._bar:
                self._bar.update(self._bar.task_ids[0], **self._state)

    def stop(self) -> None:
        self._timer.cancel()
        with self._lock:
            self._stopped = True
            if self._bar:
                self._bar.stop()
                self._bar = None

    def _show(self) -> None:
        from rich import progress
        from rich.console import Console

        class CursorLeftAlone(Console):
            """Ctrl-C ends the process at once, with no chance to show a hidden cursor again."""

            def show_cursor(self, show: bool = True) -> bool:
                return False

        with self._lock:
            if not self._stopped:
                self._bar = progress.Progress(
                    "{task.description}",
                    progress.BarColumn(),
                    progress.TaskProgressColumn(),
                    progress.TimeElapsedColumn(),
                    console=CursorLeftAlone(stderr=True, markup=False, highlight=False),
                    transient=True,
                    redirect_stdout=False,
                )
                self._bar.add_task(**self._state)
                self._bar.start()


@contextmanager
def working(doing: str) -> Iterator[Progress]:
    progress = Progress(doing)
    try:
        yield progress
    finally:
        progress.stop()
