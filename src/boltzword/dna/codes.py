"""IUPAC codes, enzymes' sites and genetic codes. A base is its index in ACGT."""

import itertools
import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from boltzword.errors import InputError, LimitError, Place, listed, need_extra, quoted, suggestion

IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "R": "AG", "Y": "CT", "S": "CG", "W": "AT",
    "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
_COMPLEMENT = str.maketrans("ACGTURYSWKMBDHVN", "TGCAAYRSWMKVHDBN")
# The standard code, for the codons in the order TTT, TTC, TTA, TTG, TCT and so on.
_STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_EITHER = {"B": "DN", "Z": "EQ", "J": "IL", "X": "ACDEFGHIKLMNPQRSTVWY"}
_LONGEST_SITE = 10_000


class Site(NamedTuple):
    """`motifs` are in IUPAC codes, with the reverse complements where both strands count."""

    name: str
    motifs: tuple[str, ...]


def sites_of(texts: object, both_strands: bool) -> list[Site]:
    texts = [texts] if isinstance(texts, str) else texts
    if not isinstance(texts, list | tuple | set) or not all(isinstance(t, str) for t in texts):
        raise InputError("motifs are given as a list of strings, such as ['EcoRI', 'GGTCTC']")
    sites = []
    for name in (name.strip() for text in texts for name in text.split(",")):
        motifs = _motifs(name)
        shown = motifs[0] if [name.upper()] == motifs else f"{name} ({listed(motifs)})"
        motifs += [motif.translate(_COMPLEMENT)[::-1] for motif in motifs] * both_strands
        sites.append(Site(shown, tuple(dict.fromkeys(motifs))))
    return sites


def _motifs(name: str) -> list[str]:
    if len(name) > _LONGEST_SITE:
        raise LimitError(f"a motif has at most {_LONGEST_SITE:,} bases", "use a part of it")
    wrong = re.search(f"[^{''.join(IUPAC)}]|^$", name.upper())
    if not wrong and not re.fullmatch(r"[A-Z][a-z]{2}[A-Z]*V", name):
        return [name.upper()]
    if not name:
        raise InputError("a motif is empty", "give IUPAC codes such as GANTC, or an enzyme's name")
    need_extra(f"{quoted(name)} is no IUPAC motif, and looking it up as an enzyme", "Bio", "bio")
    if site := _enzymes().get(name.lower()):
        return site[1].upper().split("|")
    if not wrong:
        return [name.upper()]
    raise InputError(
        f"{quoted(name)} is neither an IUPAC motif nor a known enzyme",
        suggestion(name, [own for own, _ in _enzymes().values()], "enzymes"),
        place=Place(name, wrong.start()),
    )


@cache
def _enzymes() -> dict[str, tuple[str, str]]:
    from Bio.Restriction.Restriction_Dictionary import rest_dict

    return {name.lower(): (name, str(entry["site"])) for name, entry in rest_dict.items()}


def codons_of(table: int) -> dict[str, list[str]]:
    """The codons of each amino acid, of `*` and of each ambiguity code, in a table of NCBI's."""
    meanings = list(zip(map("".join, itertools.product("TCAG", repeat=3)), _STANDARD, strict=True))
    if table != 1:
        need_extra("--codon-table", "Bio", "bio")
        from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

        if not isinstance(table, int) or table not in tables:
            raise InputError(
                f"there is no codon table {table!r}", f"the tables are {listed(tables, 40)}"
            )
        meanings = [
            *tables[table].forward_table.items(),
            *((c, "*") for c in tables[table].stop_codons),
        ]
    codons = defaultdict(list)
    for codon, meaning in meanings:
        codons[meaning].append(codon)
    return dict(codons) | {
        code: [c for m in own for c in codons[m]] for code, own in _EITHER.items()
    }
