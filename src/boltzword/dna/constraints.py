"""What a design asks of its sequences' text, checked, and the language that results."""

import bisect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_

import numpy as np

from boltzword import limits
from boltzword.compiled import ints
from boltzword.dna import automata
from boltzword.dna.codes import Site
from boltzword.dna.sieve import Checks
from boltzword.errors import InfeasibleError, InputError, LimitError, Place, listed, quoted
from boltzword.language import Language
from boltzword.model.automaton import Automaton
from boltzword.model.charset import CharSet
from boltzword.model.definition import Definition
from boltzword.model.letters import Characters
from boltzword.request import read_request
from boltzword.system.window import Window

NARROW, WIDEST = 300_000, limits.STATES
"""The states that a GC window may take: where rejection could serve, and where it cannot."""
_WIDEST_TABLE = 22
_LONG_RING = 20_000


@dataclass(frozen=True)
class Frame:
    """A template or a protein: each character of `text`, a `unit`, has some `options`."""

    text: str
    options: Mapping[str, Sequence[str]]
    unit: str

    @property
    def bases(self) -> int:
        return len(self.text) * len(self.options[self.text[0]][0])


def read_window(text: object) -> tuple[int, int, int]:
    """(width, least, most), from `50:40%..60%` or from a pair (width, range)."""
    parts = text.split(":") if isinstance(text, str) else text
    if (
        not isinstance(parts, list | tuple)
        or len(parts) != 2
        or not re.fullmatch(r"\s*0*[1-9][0-9]{0,8}\s*", str(parts[0]))
    ):
        place = Place(text) if isinstance(text, str) else None
        raise InputError(
            "--gc-window needs WIDTH:LO..HI", "for example: 50:40%..60%, or 20:8..12", place=place
        )
    width = int(parts[0])
    request = read_request(width, {"--gc-window": parts[1]})
    least, most = (int(side[0, 0]) for side in Window.of(request, width, width).bounds([width]))
    if least > min(most, width):
        raise InfeasibleError(
            f"no window of {width} bases has {request.targets['--gc-window']} of G and C",
            "a bare number is a count; write a share with %, as in 50:40%..60%",
        )
    return width, least, most


@dataclass(frozen=True, eq=False)
class Constraints:
    bases: str
    size: tuple[int, int]
    frames: Sequence[Frame]
    avoided: Sequence[Site]
    contained: Sequence[Site]
    windows: Sequence[tuple[int, int, int]]
    circular: bool

    @property
    def are_none(self) -> bool:
        return not (self.frames or self.avoided or self.contained or self.windows)

    def language(self, window_states: int, exact: bool) -> tuple[Language, bool]:
        """The language, and whether a window is left to rejection, as `exact` forbids."""
        dfa, checks = self._split(window_states, exact)
        is_wide = bool(len(checks.windows))
        return self._over_bases(dfa, checks if is_wide or checks.join else None), is_wide

    def by_rejection(self) -> Language:
        """All sequences, with every constraint left to rejection."""
        dfa, checks = self._split(0, exact=False)
        sieve = None if self.are_none else replace(checks, whole=dfa)
        return self._over_bases(automata.anything(self.bases), sieve)

    def _over_bases(self, dfa: Automaton, sieve: Checks | None) -> Language:
        return Language(Definition(dfa, Characters(CharSet.of(self.bases)), sieve=sieve))

    def _split(self, window_states: int, exact: bool) -> tuple[Automaton, Checks]:
        parts = [automata.chain(frame.text, frame.options, self.bases) for frame in self.frames]
        allowed, checks = (
            self._allowed(self.avoided),
            Checks(np.zeros((0, 3), np.int64), self.circular),
        )
        if (
            self.circular
            and self.avoided
            and self.size[0] >= _LONG_RING
            and not (exact or self.frames)
        ):
            reach = max(len(motif) for site in self.avoided for motif in site.motifs)
            parts, checks = [allowed], replace(checks, join=allowed, reach=reach)
        else:
            parts.append(self._ringed(allowed))
        parts += [
            automata.anything(self.bases) - self._ringed(self._allowed([site]))
            for site in self.contained
        ]
        dfa, wide = reduce(and_, parts), []
        for window in self.windows:
            states = automata.window_states(*window) ** (1 + self.circular) * dfa.states
            if window[0] > self.size[1]:
                continue
            if window[0] <= _WIDEST_TABLE and states <= window_states:
                own = self._ringed(automata.windowed(*window, self.bases))
                dfa &= own | self._shorter(window[0]) if self.circular else own
            elif exact:
                raise LimitError(
                    f"a window of {window[0]} bases is too wide to count with",
                    "sample can still meet it, by rejection; to count, narrow or drop --gc-window",
                )
            else:
                wide.append(window)
        if dfa.is_empty:
            raise self._refusal()
        return dfa, replace(checks, windows=ints(wide).reshape(-1, 3))

    def _allowed(self, sites: Sequence[Site]) -> Automaton:
        return automata.without([motif for site in sites for motif in site.motifs], self.bases)

    def _ringed(self, dfa: Automaton) -> Automaton:
        return automata.around(dfa) if self.circular else dfa

    def _shorter(self, width: int) -> Automaton:
        return automata.without(["N" * width], self.bases)

    @cached_property
    def _all_allowed(self) -> Automaton:
        return self._allowed(self.avoided)

    def _refusal(self) -> InfeasibleError:
        for frame in self.frames:
            if self._is_blocked(frame, frame.text, self._all_allowed):
                return self._blocked(frame)
        if (
            len(self.frames) > 1
            and reduce(
                and_, (automata.chain(f.text, f.options, self.bases) for f in self.frames)
            ).is_empty
        ):
            return InfeasibleError(
                "no sequence that fits the template codes for the protein", "change one of them"
            )
        for site in self.contained:
            parts = [automata.chain(frame.text, frame.options, self.bases) for frame in self.frames]
            if (
                reduce(and_, parts, self._all_allowed) - self._ringed(self._allowed([site]))
            ).is_empty:
                return InfeasibleError(
                    f"no sequence that meets the other constraints holds {site.name}",
                    "drop it from --contain, or loosen the others",
                )
        cause = (
            "a site may be forced where the ring joins" if self.circular and self.avoided else None
        )
        return InfeasibleError(
            "no sequence meets all of these constraints together",
            cause or "drop or loosen one of them",
        )

    def _is_blocked(self, frame: Frame, text: str, allowed: Automaton) -> bool:
        return (automata.chain(text, frame.options, self.bases) & allowed).is_empty

    def _blocked(self, frame: Frame) -> InfeasibleError:
        """The first stretch that has no way around the sites, and which sites those are."""
        text, allowed = frame.text, self._all_allowed
        end = bisect.bisect(
            range(len(text)), False, 1, key=lambda n: self._is_blocked(frame, text[:n], allowed)
        )
        begin = (
            bisect.bisect(
                range(end), False, key=lambda n: not self._is_blocked(frame, text[n:end], allowed)
            )
            - 1
        )
        stretch, sites = text[begin:end], list(self.avoided)
        for site in self.avoided:
            if self._is_blocked(
                frame, stretch, self._allowed(rest := [s for s in sites if s is not site])
            ):
                sites = rest
        where = f"{frame.unit}s {begin + 1} to {end}" if end - begin > 1 else f"{frame.unit} {end}"
        what = (
            "encoding of the protein"
            if frame.unit == "residue"
            else "sequence that fits the template"
        )
        names = listed(site.name for site in sites)
        return InfeasibleError(
            f"every {what} holds a forbidden site",
            f"at {where}, {quoted(stretch)} always gives {'one of ' * (len(sites) > 1)}{names}",
            f"change that {'part' if end - begin > 1 else frame.unit}, or allow the site",
        )
