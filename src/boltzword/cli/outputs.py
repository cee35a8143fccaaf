"""The forms that words are printed in, and where they go."""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from boltzword.errors import notes, printable
from boltzword.files import staged, unwritable

if TYPE_CHECKING:
    from boltzword.drawing.batches import Batch
    from boltzword.model.charset import CharSet

OUTPUTS = {"lines": "txt", "jsonl": "jsonl", "fasta": "fasta", "nul": "txt", "tree": "tree"}
_FASTA_WIDTH = 70

Sink = Callable[[list[str]], None]


def records(
    output: str, batch: "Batch", keys: Sequence[str], done: int, prefix: str = "word"
) -> list[str]:
    """One text for each word, without its terminator. `done` words came before."""
    if output not in ("jsonl", "fasta"):
        return batch.texts
    words = [
        (text, size, dict(zip(keys, counts, strict=True)))
        for text, (size, *counts) in zip(batch.texts, batch.totals.tolist(), strict=True)
    ]
    if output == "jsonl":
        return [
            json.dumps({"word": w, "size": size, "counts": counts}) for w, size, counts in words
        ]
    return [_fasta(f"{prefix}{number}", *word) for number, word in enumerate(words, done + 1)]


def _fasta(name: str, text: str, size: int, counts: dict[str, int]) -> str:
    header = f">{printable(name)} size={size}"
    header += "".join(f" {printable(key)}={count}" for key, count in counts.items())
    lines = (text[i : i + _FASTA_WIDTH] for i in range(0, len(text), _FASTA_WIDTH))
    return "\n".join([header, *lines])


def warn_if_unsafe(output: str, characters: "CharSet", to_files: bool) -> None:
    def holds(some: str) -> bool:
        return any(ord(character) in characters for character in some)

    if output == "fasta" and holds("\n\r> "):
        notes.warning(
            "words can hold a line break, a space or '>', which FASTA cannot; use --output jsonl"
        )
    elif output == "lines" and not to_files and holds("\n\r"):
        notes.warning("words can hold a line break; to keep them apart use --output jsonl or nul")
    elif output == "nul" and not to_files and holds("\0"):
        notes.warning("words can hold a zero byte; --output jsonl and --out-dir keep them apart")


def write(texts: Iterable[str], end: str = "\n") -> None:
    """To standard output, as UTF-8 whatever the locale. A closed pipe ends the process quietly."""
    try:
        stream = sys.stdout.buffer
        stream.write(end.join(texts).encode())
        stream.write(end.encode())
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise SystemExit(0) from None
        raise


@contextmanager
def words_only() -> Iterator[None]:
    """Keep standard output shut: some releases of HiGHS print a debugging line there."""
    with open(os.devnull, "wb") as nowhere:
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


@contextmanager
def tidy_interrupts() -> Iterator[None]:
    """Ctrl-C unwinds for once, so that scratch files are removed."""
    previous = signal.signal(signal.SIGINT, lambda *_: sys.exit(130))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def sink(output: str, folder: Path | None, count: int) -> Iterator[Sink]:
    if folder is None:
        yield lambda texts: write(texts, "\0" if output == "nul" else "\n")
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error, "--out-dir") from None
    numbers = iter(range(1, count + 1))
    end = "" if OUTPUTS[output] == "txt" else "\n"
    with tidy_interrupts(), staged(folder, "--out-dir") as scratch:

        def save(texts: list[str]) -> None:
            for text, number in zip(texts, numbers, strict=False):
                name = f"word-{number:0{len(str(count))}}.{OUTPUTS[output]}"
                (scratch / name).write_bytes((text + end).encode())

        yield save
