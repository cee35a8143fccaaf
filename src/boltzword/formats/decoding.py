"""From a file's bytes to clean text."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from typing import BinaryIO

from boltzword import limits
from boltzword.errors import InputError, notes, printable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[BufferedReader]:
    try:
        with open(path, "rb") as stream:
            yield stream
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read {printable(os.fspath(path))}: {cause}", "check the path"
        ) from None


def read_file(path: str | os.PathLike[str]) -> str:
    with opened(path) as stream:
        return read_stream(stream, os.fspath(path))


def read_stream(stream: BinaryIO, name: str) -> str:
    data = stream.read(limits.TEXT_BYTES + 1)
    limits.check_text(len(data))
    return cleaned(decoded(data, printable(name)))


def cleaned(text: str) -> str:
    """The text without a byte-order mark or an end-of-file mark, and with plain line ends."""
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def decoded(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        # The text is mostly ASCII, so UTF-16 without a mark shows as a zero in every other byte.
        zeros = data[::2].count(0), data[1::2].count(0)
        if max(zeros) < len(data) / 4 or min(zeros) > len(data) / 20:
            raise InputError(f"{name} is not text", "give a text file, saved as UTF-8")
        encoding = "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        pass
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is not valid {encoding or 'UTF-8 or Windows-1252'} at byte {error.start}",
            "save it as UTF-8",
        ) from None
    notes.warning("%s is not UTF-8, so it was read as Windows-1252", name)
    return text
