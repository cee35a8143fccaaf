"""DNA design beside DnaChisel, and at scale."""

import random
import re
from collections import Counter

from Bio.Seq import Seq

from benchmarks.common import CORPUS, header, row
from benchmarks.pairing import paired, peer, shown, timed, times
from boltzword import dna


def batch(options, count=100):
    """A function from a seed to the seconds and the sequences of a batch, set-up included."""
    return lambda seed: timed(lambda: dna.Design(**options).sampler().sample(count, seed=seed))


def meets(word, sites, gc=None, run_limit=None, protein=None, like=None, size=None):
    return (
        not any(
            site in own for site in sites for own in (word, str(Seq(word).reverse_complement()))
        )
        and (not gc or gc[0] <= word.count("G") + word.count("C") <= gc[1])
        and not (run_limit and re.search(rf"(.)\1{{{run_limit}}}", word))
        and (not protein or Seq(word).translate() == protein)
        and len(word) == (size or len(like or protein * 3))
    )


def main():
    if not CORPUS.is_dir():
        return print("skipped: other people's sequences are not beside this checkout")
    protein, like = (
        dna.read_fasta(CORPUS / "fasta" / n)[0].sequence for n in ("rose.pro", "NC_005816.fna")
    )
    strong, half = like.count("G") + like.count("C"), 3 * len(protein) * 55 // 100
    header(
        "A sequence, in a batch of 100",
        "Ours",
        "DnaChisel",
        "Ratio",
        "Without our set-up",
        "It solved",
    )
    for name, ours, theirs in [
        (
            "5,000 bases, 45% GC, two sites, runs of 4",
            {"size": 5000, "gc": "45%", "avoid": ["EcoRI", "GGTCTC"], "max_run": 4},
            {"size": 5000, "gc": (2250, 2250), "sites": ["GAATTC", "GGTCTC"], "run_limit": 4},
        ),
        (
            f"A protein of {len(protein)} residues, 55% GC, no BsaI",
            {"protein": protein, "gc": "55%", "avoid": ["BsaI"]},
            {"protein": protein, "gc": (half, half + 1), "sites": ["GGTCTC"]},
        ),
        (
            f"Like a plasmid of {len(like):,} bases, no BamHI",
            {"like": like, "avoid": ["BamHI"]},
            {"like": like, "gc": (strong, strong), "sites": ["GGATCC"]},
        ),
    ]:
        solved = []
        with peer("dnachisel", words=10, **theirs) as (_, ask):

            def chiselled(seed, ask=ask, solved=solved):
                spent, outputs = ask(seed)
                solved += [word is not None for word in outputs]
                return spent, list(filter(None, outputs))

            words = batch(ours)(0)[1]
            assert "like" not in ours or all(Counter(word) == Counter(like) for word in words)
            costs = paired(batch(ours), chiselled, lambda w, theirs=theirs: meets(w, **theirs), 3)
        alone = timed(dna.Design(**ours).sampler().sample, 100)[0] / 100
        row(
            name,
            *map(shown, costs[:2]),
            times(costs[2]),
            times(costs[1] / alone),
            f"{sum(solved)} of {len(solved)}",
        )

    print()
    header("At scale", "Set-up", "A sequence")
    long = "".join(random.Random(1).choices(protein, k=5000))
    for name, options, check in [
        (
            "5,000 residues, 55% GC, no BsaI",
            {"protein": long, "gc": "55%"},
            {"protein": long, "gc": (8250, 8250)},
        ),
        (
            "10^7 bases, 45% GC, no BsaI",
            {"size": 10**7, "gc": "45%"},
            {"size": 10**7, "gc": (4_500_000,) * 2},
        ),
    ]:
        design = dna.Design(**options, avoid=["BsaI"])
        design.sampler().sample()
        setup, sampler = timed(design.sampler)
        spent, words = timed(sampler.sample, 5)
        assert all(meets(word, ["GGTCTC"], **check) for word in words)
        row(name, shown(setup), shown(spent / 5))
    return None
