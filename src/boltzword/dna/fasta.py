"""Sequences as people give them: typed out, or in a FASTA file."""

import gzip
import os
import re
import sys
import zlib
from dataclasses import dataclass
from typing import TypeAlias

from boltzword.errors import InputError, LimitError, printable, quoted
from boltzword.formats.decoding import cleaned, decoded, opened

_MOST_BYTES = 500 * 10**6
_BLANKS = dict.fromkeys(map(ord, " \t\n\v\f\xa0"))


@dataclass(frozen=True)
class Record:
    """`name` is the first word of the header. The sequence is in capitals, with no white space."""

    name: str
    sequence: str

    def checked(self, letters: str, what: str, remedy: str) -> str:
        if not self.sequence:
            raise InputError(f"{self._shown} is empty", f"give at least one {what}")
        if wrong := re.search(f"[^{re.escape(letters)}]", self.sequence):
            raise InputError(
                f"{quoted(wrong[0])} at position {wrong.start() + 1} of {self._shown} is no {what}",
                remedy,
            )
        return self.sequence

    @property
    def _shown(self) -> str:
        return f"record {quoted(self.name)}" if self.name else "the sequence"


SequenceLike: TypeAlias = str | os.PathLike[str] | Record


def read_fasta(path: str | os.PathLike[str]) -> list[Record]:
    """The records of a file, which may be gzipped. A bare sequence is one record with no name."""
    name = printable(os.fspath(path))
    with opened(path) if path != "-" else open(sys.stdin.fileno(), "rb", closefd=False) as stream:
        try:
            is_packed = stream.peek(2)[:2] == b"\x1f\x8b"
            data = (gzip.open(stream) if is_packed else stream).read(_MOST_BYTES + 1)  # noqa: SIM115
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"{name} is a damaged gzip file", "download or pack it again"
            ) from None
    if len(data) > _MOST_BYTES:
        raise LimitError(f"{name} is past the limit of {_MOST_BYTES // 10**6} MB", "split the file")
    return _records(cleaned(decoded(data, name)), name)


def _records(text: str, name: str) -> list[Record]:
    text = re.sub(r"\n[ \t]*+[;#].*", "", "\n" + text)
    before, *parts = re.split(r"\n[ \t\ufeff]*+>", text)
    if before.strip() and parts:
        raise InputError(
            f"{name} has text before its first header", "start it with a line such as >name"
        )
    if not (before.strip() or parts):
        raise InputError(f"{name} holds no sequence", "give a FASTA file")
    pairs = [part.partition("\n")[::2] for part in parts] or [("", before)]
    return [Record("".join(head.split()[:1]), _letters(body)) for head, body in pairs]


def _letters(text: str) -> str:
    return text.translate(_BLANKS).upper()


def records_of(given: SequenceLike) -> list[Record]:
    """A text is a file's name if such a file exists, or if it has a mark that no sequence has."""
    if isinstance(given, Record):
        return [Record(given.name, _letters(given.sequence))]
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a sequence is a str, a path or a Record, not {type(given).__name__}")
    if isinstance(given, str) and given.lstrip().startswith(">"):
        return _records(cleaned(given), "the text")
    if (
        not isinstance(given, str)
        or given == "-"
        or re.search(r"[/\\_]|\.\w", given)
        or os.path.isfile(given)
    ):
        return read_fasta(given)
    return [Record("", _letters(cleaned(given)))]
