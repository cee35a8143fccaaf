"""DNA: counts and laws against brute force, with Biopython as the judge of biology."""

import gzip
import io
import json
import re
from collections import Counter

import brute
import pytest
from Bio import Restriction, SeqIO
from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import Seq

import boltzword as bw
from boltzword import dna
from boltzword.dna import constraints, design


def gc(word):
    return word.count("G") + word.count("C")


def pairs(word):
    return Counter(word[i : i + 2] for i in range(len(word) - 1))


def pattern(motif):
    return "".join(f"[{ambiguous_dna_values[code]}]" for code in motif)


def holds(word, motif, options):
    text = word * len(motif) if options.get("circular") else word
    strands = [motif] + [str(Seq(motif).reverse_complement())] * ("strand" not in options)
    return any(re.search(pattern(own), text) for own in strands)


def meeting(size, **options):
    def is_good(word):
        ring = word * 2 if options.get("circular") else word
        width, (least, most) = options.get("gc_window", (1, (0, 1)))
        return (
            gc(word) == options.get("gc", gc(word))
            and not any(holds(word, motif, options) for motif in options.get("avoid", ()))
            and all(holds(word, motif, options) for motif in options.get("contain", ()))
            and not re.search(rf"(.)\1{{{options.get('max_run', 99)}}}", ring)
            and re.fullmatch(pattern(options.get("template", "N" * size)), word)
            and all(least <= gc(ring[i : i + width]) <= most for i in range(len(ring) - width + 1))
        )

    return list(filter(is_good, brute.strings("ACGT", size)))


def test_reference_counts():
    assert dna.Design(8, gc=4).count({"motif:CG": 1}) == 6240
    assert dna.Design(8, gc=4, avoid=["AA", "TT", "CG"]).count() == 4962
    assert dna.Design(8, gc=4, avoid=["BsmBI", "BamHI"]).count() == 17884
    assert [dna.Design(8, avoid="EcoRI", circular=c).count() for c in (False, True)] == [
        65488,
        65408,
    ]
    options = [{}, {"avoid": ["GAATTC"]}, {"avoid": ["GAATTC"], "gc": 5}]
    assert [dna.Design(protein="MKEFL", **own).count() for own in options] == [48, 36, 11]
    assert dna.Design(like="ACCCACGATGATA", order=2).count() == 72


@pytest.mark.parametrize(
    "options",
    [
        {"gc": 3, "avoid": ["GRC", "TT"], "circular": True},
        {"gc": 2, "contain": ["GAT"], "circular": True, "max_run": 2},
        {"gc": 4, "avoid": ["GGT"], "contain": ["CA", "GC"], "strand": "forward"},
        {"gc": 3, "template": "NNKNNK", "max_run": 1},
        {"gc": 3, "gc_window": (3, (1, 2)), "avoid": ["AT"]},
        {"gc": 3, "gc_window": (4, (2, 2)), "circular": True},
    ],
    ids=str,
)
def test_constraints_against_brute_force(options, every_sampler):
    wanted = meeting(6, **options)
    assert dna.Design(6, **options).count() == len(wanted) > 20
    for sampler in every_sampler(dna.Design(6, **options), slowest=1e-4):
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=1), wanted)


@pytest.mark.parametrize("circular", [False, True])
def test_rejection_keeps_the_law(circular, monkeypatch):
    monkeypatch.setattr(design, "NARROW", 0)
    monkeypatch.setattr(constraints, "_LONG_RING", 0)
    options = {"gc": 3, "gc_window": (3, (1, 2)), "avoid": ["AC", "TAT"], "circular": circular}
    wanted, sampler = meeting(6, **options), dna.Design(6, **options).sampler()
    assert sampler._drawer.sieve
    brute.assert_uniform(sampler.sample(40 * len(wanted), seed=2), wanted)
    assert sorted(sampler.sample(len(wanted), seed=2, distinct=True)) == sorted(wanted)


def test_a_wide_window():
    for word in dna.Design(2000, gc=0.5, gc_window="50:30%..70%").sampler().sample(20, seed=1):
        assert gc(word) == 1000 and all(15 <= gc(word[i : i + 50]) <= 35 for i in range(1951))
    with pytest.raises(bw.LimitError, match=r"(?s)one word in.*widen"):
        dna.Design(20_000, gc_window="50:48%..52%").sampler()
    with pytest.raises(bw.LimitError, match="too wide to count"):
        dna.Design(100, gc_window="50:30%..70%").count()


def encodings(protein, table=1):
    found = [""]
    for residue in protein:
        codons = [c for c in brute.strings("ACGT", 3) if Seq(c).translate(table) == residue]
        found = [start + codon for start in found for codon in codons]
    return found


def test_proteins_and_codons(every_sampler):
    def uses(word):
        return re.findall("...", word).count("GCC")

    wanted = [w for w in encodings("ARAPA") if uses(w) == 1 and gc(w) == 12 and "CGCG" not in w]
    own = dna.Design(protein="arapa", gc=12, avoid=["CGCG"])
    assert own.count({"codon:GCC": 1}) == len(wanted)
    assert any(w.count("GCC") > 1 for w in wanted)
    for sampler in every_sampler(own, {"codon:gcc": 1}, slowest=1e-4):
        brute.assert_uniform(sampler.sample(40 * len(wanted), seed=3), wanted)
    both = [w for w in wanted if brute.occurrences("motif:GCC", w) == 2]
    assert own.count({"codon:GCC": 1, "motif:GCC": 2}) == len(both)
    assert dna.Design(protein="MW*", codon_table=2).count() == len(encodings("MW*", 2))
    assert dna.Design(protein="XB").count() == 61 * 4
    assert dna.Design(protein="MW", rna=True).sampler({"codon:TGG": 1}).sample() == ["AUGUGG"]


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("source", ["ACGATGAA", "GATTACAG", "CCCAACAC", "AAAA", "T"])
def test_pairs_are_kept_uniformly(source, circular):
    def signature(word):
        return Counter(word), pairs(word + word[:1] * circular)

    same = (w for w in brute.strings("ACGT", len(source)) if sorted(w) == sorted(source))
    wanted = [word for word in same if signature(word) == signature(source)]
    own = dna.Design(like=source, order=2, circular=circular)
    assert own.count() == len(wanted)
    brute.assert_uniform(own.sampler().sample(200 * len(wanted), seed=4), wanted)
    assert sorted(own.sampler().sample(len(wanted), seed=4, distinct=True)) == sorted(wanted)
    with pytest.raises(bw.InfeasibleError):
        own.sampler().sample(len(wanted) + 1, distinct=True)


def test_pairs_with_other_constraints():
    source = "ACCCACGATGATA"
    shuffles = dna.Design(like=source, order=2).sampler().sample(72, seed=1, distinct=True)
    assert all(pairs(word) == pairs(source) for word in shuffles)
    wanted = [word for word in shuffles if "CCC" not in word]
    sampler = dna.Design(like=source, order=2, max_run=2).sampler()
    brute.assert_uniform(sampler.sample(20 * len(wanted), seed=5), wanted)


@pytest.mark.parametrize("circular", [False, True])
def test_shuffles_with_rejection(circular, monkeypatch):
    monkeypatch.setattr(design, "_SHORT", 0)
    options = {"like": "ACCCACGATGATA", "order": 2, "circular": circular}
    every = (plain := dna.Design(**options)).sampler().sample(plain.count(), seed=1, distinct=True)
    wanted = [word for word in every if "CCC" not in word * (1 + circular)]
    sampler = dna.Design(**options, max_run=2).sampler()
    assert sampler.plan.engine == "eulerian"
    brute.assert_uniform(sampler.sample(20 * len(wanted), seed=5), wanted)


def test_a_long_shuffle():
    (source,) = dna.Design(300_000, gc=0.3).sampler().sample(seed=1)
    (word,) = dna.Design(like=source, order=2).sampler().sample(seed=1)
    assert word != source and pairs(word) == pairs(source)


def sites_in(sequence, *enzymes, linear=True):
    return [at for name in enzymes for at in getattr(Restriction, name).search(sequence, linear)]


def test_the_command_writes_fasta_that_biopython_reads(run):
    command = "dna sample --size 5000 --gc 45% --avoid ecori,HinfI --avoid GGTCTC --max-run 4 -n 20"
    status, out, _ = run(*command.split(), "--circular", "--contain", "NotI")
    records = list(SeqIO.parse(io.StringIO(out), "fasta"))
    assert status == 0 and [r.id for r in records] == [f"seq_{i}" for i in range(1, 21)]
    for record in records:
        assert (len(record), gc(record.seq)) == (5000, 2250)
        assert not sites_in(record.seq, "EcoRI", "HinfI", "BsaI", linear=False)
        assert sites_in(record.seq, "NotI", linear=False)
        assert not re.search(r"(.)\1{4}", str(record.seq) * 2)


def test_other_peoples_sequences(run, corpus):
    protein, plasmid = corpus / "fasta" / "rose.pro", corpus / "fasta" / "NC_005816.fna"
    out = run("dna", "sample", "--protein", protein, "--gc", "55%", "--avoid", "BsaI", "-n", 5)[1]
    for record in (records := list(SeqIO.parse(io.StringIO(out), "fasta"))):
        assert record.seq.translate() == SeqIO.read(protein, "fasta").seq
        assert abs(gc(record.seq) - 0.55 * len(record)) < 1 and not sites_in(record.seq, "BsaI")
    out = run("dna", "sample", "--like", plasmid, "--avoid", "BamHI")[1]
    word = SeqIO.read(io.StringIO(out), "fasta").seq
    assert Counter(word) == Counter(SeqIO.read(plasmid, "fasta").seq)
    assert len(records) == 5 and not sites_in(word, "BamHI")


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: text.lower().replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").rstrip().encode("utf-16"),
        lambda text: gzip.compress(("; note\n\n" + text.replace("T", "U \n\n")).encode()),
    ],
)
def test_fasta_as_people_save_it(run, tmp_path, saved):
    (path := tmp_path / "in.fa").write_bytes(saved(">a one\nACGT\nTT\n>b\nGGC\n"))
    out = run("dna", "sample", "--like", path, "-n", 2, "--output", "jsonl")[1]
    words = ["".join(sorted(json.loads(line)["word"])) for line in out.splitlines()]
    assert words == ["ACGTTT", "ACGTTT", "CGG", "CGG"]
    assert run("dna", "count", "--like", path)[1] == "120\n3\n"
    assert re.findall(r">(\w+)", run("dna", "sample", "--like", path)[1]) == ["a_1", "b_1"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (
            "--protein AKMWKA --avoid ATGTGG,EcoRI",
            1,
            "at residues 3 to 4, 'MW' always gives ATGTGG\n",
        ),
        ("--protein AAFFA --avoid TT", 1, "at residue 3, 'F' always gives TT"),
        ("--template NNGAATTCN --avoid EcoRI", 1, "at bases 3 to 8"),
        ("--protein MKEFL --gc 80%", 1, "from 2 to 7 bases (13.33% to 46.67%)\n  nearest: --gc 7"),
        ("--size 100000 --gc 90% --avoid SSS", 1, "from 0 to 66667 bases"),
        ("--size 205 --gc 99% --gc-window 20:8..12", 1, "from 80 to 125 bases"),
        ("--size 20 --avoid GAT --contain AGATC", 1, "holds AGATC"),
        ("--like ACGNT", 2, "'N' at position 4"),
        ("--protein MK1", 2, "'1' at position 3"),
        ("--size 9 --avoid BamH1", 2, "did you mean 'BamHI'"),
        ("--size 9 --protein MK", 2, "lengths disagree"),
        ("--like nothing.fa", 2, "cannot read nothing.fa"),
        ("--size 9 --gc-window 5", 2, "WIDTH:LO..HI"),
        ("--size 9 --order 2", 2, "needs --like"),
        ("--protein M --codon-table 7", 2, "no codon table 7"),
        ("", 2, "give --size"),
    ],
)
def test_refusals(run, arguments, status, message):
    code, out, err = run("dna", "sample", *arguments.split())
    assert (code, out) == (status, "") and message in err
