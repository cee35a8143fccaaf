"""The public `Design`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from boltzword import limits
from boltzword.dna.codes import IUPAC, Site, codons_of, sites_of
from boltzword.dna.constraints import NARROW, WIDEST, Constraints, Frame, read_window
from boltzword.dna.fasta import Record, SequenceLike, records_of
from boltzword.dna.shuffle import Pairs, Shuffler
from boltzword.errors import InfeasibleError, InputError, LimitError, notes, quoted
from boltzword.language import Language, Targets, explained, problem_of
from boltzword.request import (
    SizeLike,
    TargetLike,
    read_choice,
    read_count,
    read_request,
    read_seconds,
    read_size,
)
from boltzword.sampler import Sampler
from boltzword.system.window import Window
from boltzword.tuning.extremes import reach

GC = "[GC]"
_LONGEST_RUN = 1_000
_SHORT = 20


class Design:
    """The sequences that meet some constraints. Each argument is the command's option of that name.

    `protein` and `like` are a sequence, a `Record`, or a FASTA file with one record.
    """

    def __init__(
        self,
        size: SizeLike | None = None,
        *,
        gc: TargetLike | None = None,
        avoid: Sequence[str] = (),
        contain: Sequence[str] = (),
        strand: str = "both",
        max_run: int | None = None,
        gc_window: str | tuple[int, TargetLike] | list[str] | None = None,
        circular: bool = False,
        rna: bool = False,
        template: str | None = None,
        protein: SequenceLike | None = None,
        codon_table: int = 1,
        like: SequenceLike | None = None,
        order: int = 1,
    ) -> None:
        self._bases = bases = "ACGU" if rna else "ACGT"
        self._gc, self._like, self._order = gc, "", order
        frames, sizes = [], {}
        if template is not None:
            text = _one(template).checked(
                "".join(IUPAC), "IUPAC code", f"the codes are {' '.join(IUPAC)}"
            )
            frames.append(Frame(text, {code: list(own) for code, own in IUPAC.items()}, "base"))
            sizes["--template"] = len(text)
        if protein is not None:
            codons = codons_of(codon_table)
            remedy = "write one-letter codes, with * for a stop and X for any amino acid"
            frames.append(
                Frame(
                    _one(protein).checked("".join(codons), "amino acid", remedy), codons, "residue"
                )
            )
            sizes["--protein"] = frames[-1].bases
        if like is not None:
            remedy = "its counts would be unknown: replace it, or split the record there"
            self._like = _one(like).checked("ACGTU", "definite base", remedy).replace("U", "T")
            sizes["--like"] = len(self._like)
        self._check(like is not None, protein is not None, codon_table)

        both = read_choice(strand, ("both", "forward"), "strand") == "both"
        avoided = sites_of(avoid, both) + _runs(max_run, bases)
        windows = (
            [] if gc_window is None else gc_window if isinstance(gc_window, list) else [gc_window]
        )
        self._constraints = Constraints(
            bases, _size(size, sizes), frames, avoided, sites_of(contain, both),
            list(map(read_window, windows)), bool(circular),
        )  # fmt: skip

    @property
    def size(self) -> tuple[int, int]:
        return self._constraints.size

    def count(self, targets: Targets = None) -> int:
        """The exact number of sequences."""
        if self._order == 2 and self._constraints.are_none and not targets:
            return Pairs.of(self._like, self._constraints.circular).count()
        try:
            language, _ = self._constraints.language(WIDEST, exact=True)
        except InfeasibleError:
            return 0
        return language.count(self.size, self._targets(targets))

    def sampler(self, targets: Targets = None, **options: Any) -> Sampler:
        """The `options` are those of `Language.sampler`. Keys may also be `codon:GCC`."""
        try:
            return self._shuffler(targets, options) or self._sampler(targets, options)
        except LimitError as error:
            if not (self._like or self._constraints.frames):
                raise
            raise LimitError(re.sub(r"\n.*--size.*", "", str(error))) from None

    def _sampler(self, targets: Targets, options: dict[str, Any]) -> Sampler:
        language, is_sieved = self._constraints.language(NARROW, exact=False)
        asked, options = self._asked(language, targets, options)
        try:
            return language.sampler(self.size, asked, **options)
        except LimitError:
            wider, is_still = (
                self._constraints.language(WIDEST, exact=False) if is_sieved else (language, True)
            )
            if is_still:
                raise
        return wider.sampler(self.size, self._asked(wider, targets, options)[0], **options)

    def explain(self, targets: Targets = None, **options: Any) -> Any:
        """The plan that `sampler` would follow, even where that is too slow to run."""
        if shuffler := self._shuffler(targets, options):
            return shuffler.plan
        language, _ = self._constraints.language(NARROW, exact=False)
        asked, options = self._asked(language, targets, options)
        engine, seconds = (
            options.pop("engine", "auto"),
            options.pop("max_seconds", limits.MAX_SECONDS),
        )
        return explained(
            language, read_request(self.size, asked, **options), engine, "allow", seconds
        )

    def __repr__(self) -> str:
        return f"<Design of {read_request(self.size).describe_size()}>"

    def _check(self, has_like: bool, has_protein: bool, codon_table: int) -> None:
        if self._order not in (1, 2):
            raise InputError(
                f"--order must be 1 or 2, not {self._order!r}", "2 keeps the adjacent pairs"
            )
        if self._order == 2 and not has_like:
            raise InputError("--order needs --like", "give the sequence whose pairs are to be kept")
        if has_like and self._gc is not None:
            raise InputError("--like already fixes the GC content", "leave out --gc, or use --size")
        if codon_table != 1 and not has_protein:
            raise InputError("--codon-table needs --protein", "give one, or leave it out")

    def _shuffler(self, targets: Targets, options: Mapping[str, Any]) -> Shuffler | None:
        shaping = {
            k: v for k, v in options.items() if k not in ("engine", "max_seconds", "ambiguity")
        }
        request = read_request(self.size, **shaping)
        is_plain = not (request.tolerance or request.average or request.weights)
        if self._order == 1 or targets or not is_plain or options.get("engine", "auto") != "auto":
            return None
        # Short sequences are left to the tables, which can prove that none exists.
        is_needed = self._constraints.are_none or self._constraints.circular
        if not is_needed and self.size[0] < _SHORT:
            return None
        language = self._constraints.by_rejection()
        problem = problem_of(language, read_request(self.size, self._letter_counts))
        seconds = read_seconds(options.get("max_seconds", limits.MAX_SECONDS))
        try:
            return Shuffler(
                problem, Pairs.of(self._like, self._constraints.circular), self._bases, seconds
            )
        except LimitError:
            if is_needed:
                raise
            return None

    @property
    def _letter_counts(self) -> dict[str, TargetLike]:
        return dict(zip(self._bases, map(self._like.count, "ACGT"), strict=True))

    def _key(self, key: object) -> Any:
        """In capitals, and with T or U as the output has it."""
        if not isinstance(key, str):
            return key
        kind, colon, letters = key.rpartition(":")
        return kind.lower() + colon + letters.upper().replace("U", "T").replace("T", self._bases[3])

    def _keyed(self, given: Any) -> Any:
        return {self._key(k): v for k, v in given.items()} if isinstance(given, Mapping) else given

    def _targets(self, given: Targets) -> dict[str, TargetLike]:
        own: dict[str, TargetLike] = self._letter_counts if self._like else {}
        own |= {} if self._gc is None else {GC: self._gc}
        if self._order == 2 and self._constraints.circular:
            raise InputError(
                "with --order 2, a ring takes no target, tolerance or engine, "
                "and is counted only with no other constraint",
                "leave out --circular, or the others",
            )
        if self._order == 2:
            pairs = (f"motif:{a}{b}" for a in self._bases for b in self._bases)
            own |= dict(
                zip(pairs, Pairs.of(self._like, False).counts.ravel().tolist(), strict=True)
            )
        for key in read_request(None, given := self._keyed(given)).targets:
            if key in own:
                raise InputError(
                    f"{quoted(key)} has a target from --gc or --like too", "give only one"
                )
            if key.startswith("motif:") and self._constraints.circular:
                notes.warning("%s does not count an occurrence across the ring's join", quoted(key))
        return own | dict(given or {})

    def _asked(
        self, language: Language, given: Targets, options: Mapping[str, Any]
    ) -> tuple[dict[str, TargetLike], dict[str, Any]]:
        """The targets and the options, once the GC content is known to be within reach."""
        targets, options = (
            self._targets(given),
            {**options, "weights": self._keyed(options.get("weights"))},
        )
        if self._gc is None or self.size[0] < self.size[1]:
            return targets, options
        size, shaping = (
            self.size[0],
            {k: v for k, v in options.items() if k.startswith("tolerance")},
        )
        request = read_request(size, {GC: self._gc}, **shaping)
        system = problem_of(language, request).system
        if system is None or (found := reach(system, 1, size)) is None:
            return targets, options
        for width, fewest, greatest in self._constraints.windows:
            whole, rest = divmod(size, width)
            low = whole * fewest + max(fewest - (width - rest), 0) * bool(whole)
            found = (
                max(found[0], low),
                min(found[1], whole * greatest + min(rest, greatest) if whole else size),
            )
        least, most = (int(side[0, 0]) for side in Window.of(request, size, size).bounds([size]))
        if found[0] > found[1]:
            raise InfeasibleError(
                "the other constraints allow no GC content that the windows do", "widen --gc-window"
            )
        if most < found[0] or least > found[1]:
            raise InfeasibleError(
                f"no sequence of {size} bases has a GC content of {request.targets[GC]}",
                f"with the other constraints it runs from {found[0]} to {found[1]} bases "
                f"({100 * found[0] / size:.4g}% to {100 * found[1] / size:.4g}%)",
                f"nearest: --gc {found[least > found[1]]}",
            )
        if not request.targets[GC].single and least <= most:
            targets[GC] = max(least, found[0]), min(most, found[1])
        return targets, options


def _one(given: SequenceLike) -> Record:
    records = records_of(given)
    if len(records) > 1:
        raise InputError(
            f"there are {len(records)} records, and a design takes one",
            "in Python, make a Design for each record that read_fasta gives",
        )
    return records[0]


def _runs(longest: int | None, bases: str) -> list[Site]:
    if longest is None:
        return []
    if not 1 <= read_count(longest, "--max-run") <= _LONGEST_RUN:
        raise InputError(f"--max-run must be from 1 to {_LONGEST_RUN:,}, not {longest}")
    return [Site(f"a run of over {longest} {base}", (base * (longest + 1),)) for base in bases]


def _size(given: SizeLike | None, implied: Mapping[str, int]) -> tuple[int, int]:
    if given is None and not implied:
        raise InputError(
            "the sequences need a length", "give --size, --template, --protein or --like"
        )
    low, high = (0, limits.SIZE) if given is None else read_size(given)
    for size in implied.values():
        if not low <= size <= high:
            lengths = [f"{option} gives {own} bases" for option, own in implied.items()]
            raise InputError(
                "the lengths disagree: "
                + ", ".join([f"--size is {given}"] * (given is not None) + lengths),
                "make them equal" + ", or leave out --size" * (given is not None),
            )
        low = high = size
    return low, high
