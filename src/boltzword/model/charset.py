"""Sets of letters. A letter is a number: a code point, or the index of a token."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from boltzword.compiled import Array, ints


@dataclass(frozen=True, order=True)
class CharSet:
    """The letters from bounds[0] up to but not including bounds[1], from bounds[2], and so on."""

    bounds: tuple[int, ...] = ()

    @staticmethod
    def of(letters: Iterable[int] | str) -> "CharSet":
        codes = map(ord, letters) if isinstance(letters, str) else letters
        return CharSet.spanning((code, code + 1) for code in codes)

    @staticmethod
    def spanning(spans: Iterable[tuple[int, int]]) -> "CharSet":
        """The union of half-open spans."""
        bounds: list[int] = []
        for low, high in sorted(spans):
            if bounds and low <= bounds[-1]:
                bounds[-1] = max(bounds[-1], high)
            elif low < high:
                bounds += low, high
        return CharSet(tuple(bounds))

    @staticmethod
    def union(sets: Iterable["CharSet"]) -> "CharSet":
        return CharSet.spanning(chain.from_iterable(member.spans for member in sets))

    @property
    def spans(self) -> Iterator[tuple[int, int]]:
        return zip(self.bounds[::2], self.bounds[1::2], strict=True)

    @property
    def first(self) -> int:
        return self.bounds[0]

    @cached_property
    def _count(self) -> int:
        return sum(self.bounds[1::2]) - sum(self.bounds[::2])

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(range(low, high) for low, high in self.spans)

    def __contains__(self, letter: int) -> bool:
        return bisect_right(self.bounds, letter) % 2 == 1

    def __or__(self, other: "CharSet") -> "CharSet":
        return CharSet.union((self, other))

    def __and__(self, other: "CharSet") -> "CharSet":
        few, many = sorted((self.bounds, other.bounds), key=len)
        bounds: list[int] = []
        for low, high in zip(few[::2], few[1::2], strict=True):
            i, j = bisect_right(many, low), bisect_left(many, high)
            bounds += [low] * (i % 2) + list(many[i:j]) + [high] * (j % 2)
        return CharSet(tuple(bounds))

    def __sub__(self, other: "CharSet") -> "CharSet":
        return self & CharSet((-1, *other.bounds, 2**31 - 1))


@dataclass(frozen=True, eq=False)
class Partition:
    """The atoms of some sets: the largest classes of letters that none of the sets splits.

    Set i is the union of atoms[a] for a in members[first[i]:first[i + 1]]. The letters from
    bounds[j] on belong to atom owner[j], or to none if that is -1.
    """

    atoms: tuple[CharSet, ...]
    first: Array
    members: Array
    bounds: Array
    owner: Array

    def atoms_of(self, index: int) -> list[int]:
        return list(self.members[self.first[index] : self.first[index + 1]].tolist())

    def classify(self, letters: Array) -> Array:
        """The atom of each letter, or -1."""
        return ints(self.owner[np.searchsorted(self.bounds, letters, side="right") - 1])


def partition(sets: Sequence[CharSet]) -> Partition:
    bounds = sorted({0, *chain.from_iterable(member.bounds for member in sets)})
    position = {bound: i for i, bound in enumerate(bounds)}
    covered = {
        member: [i for low, high in member.spans for i in range(position[low], position[high])]
        for member in dict.fromkeys(sets)
    }
    holders: list[list[int]] = [[] for _ in bounds]
    for index, pieces in enumerate(covered.values()):
        for piece in pieces:
            holders[piece].append(index)
    number: dict[tuple[int, ...], int] = {}
    owner = [number.setdefault(tuple(held), len(number)) if held else -1 for held in holders]
    spans: list[list[tuple[int, int]]] = [[] for _ in number]
    for piece, atom in enumerate(owner):
        if atom >= 0:
            spans[atom].append((bounds[piece], bounds[piece + 1]))
    atoms_of = {member: sorted({owner[i] for i in pieces}) for member, pieces in covered.items()}
    members = [atoms_of[member] for member in sets]
    return Partition(
        tuple(map(CharSet.spanning, spans)),
        ints(np.cumsum([0, *map(len, members)])),
        ints(list(chain.from_iterable(members))),
        ints(bounds),
        ints(owner),
    )


def code_points(text: str) -> Array:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.int32)


def text_of(letters: Array) -> str:
    return str(np.ascontiguousarray(letters, np.int32).data, "utf-32-le", "surrogatepass")


UNICODE = CharSet((0, 0xD800, 0xE000, 0x110000))
ASCII = CharSet((0, 0x80))
PRINTABLE = CharSet((0x20, 0x7F))
ANY_LETTER = CharSet((0, 0x110000))
