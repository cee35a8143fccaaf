"""Every reader: detection, files as people save them, mutated files, and notations' corners."""

import csv
import json
import logging
import os
import random
import re
import statistics

import brute
import pytest
from samples import SAMPLES

import boltzword as bw

SCALE = int(os.environ.get("BOLTZWORD_SCALE", "1"))
SAVED = {
    "plain": lambda text: text.encode(),
    "BOM, CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252, CR": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "tabs, no last line end": lambda text: text.replace("\n  ", "\n\t").rstrip().encode(),
    "blank lines": lambda text: ("\n \n" + re.sub(r"(?<!\\)\n", " \n\n", text)).encode(),
}


def words(text, size, **options):
    return sorted(bw.grammar(text, **options).words(size))


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_however_it_is_saved(name, tmp_path):
    extension, text, size, wanted = SAMPLES[name]
    assert words(text, size) == words(text, size, format=name) == sorted(wanted)
    for how, saved in SAVED.items():
        (path := tmp_path / f"g{extension}").write_bytes(saved(text))
        language = bw.load(path)
        assert sorted(language.words(size)) == sorted(wanted), how
    assert all(word in language and word + "!" not in language for word in wanted)
    drawn = language.sampler(size, ambiguity="correct").sample(40 * len(wanted), seed=1)
    brute.assert_uniform(drawn, wanted)


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, source = (
            rng.randrange(len(text) + 1),
            rng.choice([text, *(s[1] for s in SAMPLES.values())]),
        )
        begin = rng.randrange(len(source) + 1)
        marks = rng.choice([*"()[]{}<>'\"\\|*+?-~.;,:=%#@/!\n 09\0\ud800", "9" * 30, "..", "->"])
        new = rng.choice(["", marks, marks, source[begin : begin + rng.randint(1, 12)]])
        text = text[:at] + new + text[at + rng.choice([0, 0, 1, 1, 5]) :]
    return text


@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files_give_a_language_or_a_clear_error(name):
    rng, loaded = random.Random(name), 0
    for turn in range(120 * SCALE):
        text = mutated(MORE.get(name, SAMPLES[name][1]) if turn % 2 else SAMPLES[name][1], rng)
        print(ascii(text))
        try:
            language = bw.grammar(text, format=name if turn % 5 else None)
            loaded += language.count(2, ambiguity="allow") >= 0
        except (bw.InputError, bw.LimitError):
            continue
    assert loaded > 5


MORE = {
    "antlr": r"""
lexer grammar L; options { caseInsensitive = true; } tokens { S } channels { N }
OPEN : '<' -> pushMode(IN) ; Q : '"' -> more, mode(STR) ; W : [ \t\u{20}]+ -> channel(N) ;
C : '(' (C | ~[()\p{Lu}])*? ')' {act("}");} ;
mode IN; X : 'a'..'c' {ok}? | 'd' ; SHUT : '>' -> popMode ;
mode STR; END : '"' -> type(S), mode(DEFAULT_MODE) ; ANY : . -> more ;
parser grammar P; options { tokenVocab = L; } @members { int n; }
s[int a] returns [int b] @init {} : <assoc=right> (OPEN X* SHUT | v+=~W)+ EOF ; catch [E e] {}
""",
    "boltzmann-brain": "@generate A\n{ a : 0.3 (3), bb }\nA -> B (a) | A (bb)\nB -> A (bb) | _\n",
    "lark": 'start: t{A}+ B~1..2\nt{x}: [x] "k"i\nA.2: /a+(?!b)/ "c".."d"\n%declare B\n'
    '%ignore " "\n'
    "%import common.INT\n%extend start: INT -> n\n",
    "arbogen": "set max 9\nA ::= <z^2> * (B + <1>) + SEQ(<z> * A) * <z> /* c */\nB ::= <z> + <z>\n",
    "genrgens": "TYPE = GRAMMAR\nSTART = T\nRULES = T -> up T down ; T -> ;\nWEIGHTS = up 2\n",
}


@pytest.mark.parametrize("name", MORE)
def test_the_longer_samples_are_sound(name):
    assert bw.grammar(MORE[name]).count((1, 4), ambiguity="allow") > 0


@pytest.mark.parametrize("text", ["a ::= " + "[" * 300_000, "a ::= (\n" * 30_000 + '"'], ids=len)
def test_detection_passes_over_long_junk(text):
    with pytest.raises((bw.InputError, bw.LimitError)):
        bw.grammar(text)


def test_abnf():
    assert len(words('a = 2*3"x"', 3)) == 8 and words('a = %i"x" 0<none> %b1000001', 2) == [
        "XA",
        "xA",
    ]
    assert bw.grammar("a = HEXDIG CRLF\n").count(3) == 22
    assert words('  top = Digit\n     DIGIT\n  digit = "7" ; its own\n', 2) == ["77"]
    assert words('a = 2#%s"x"', 4) == ["x\t,x", "x ,x", "x,\tx", "x, x"]
    assert words("a = b\nb = %x41", 1, start="B") == ["A"]
    assert bw.grammar("a = *b\nb = %x41-42").count(3, {"rule:b": 3, "A": 1}) == 3


def test_w3c_ebnf():
    comment = "c ::= '<' (Ch* - (Ch* '>>' Ch*)) '>>'\nCh ::= [^#x00-#x3D?-~]|[a]"
    assert words(comment, 5) == ["<>a>>", "<a>>>", "<aa>>"]
    assert words("[1]\xa0\xa0a\xa0::=\xa0b\n[2a]\xa0b\xa0::=\xa0#x41", 1) == ["A"]
    assert words(r"a ::= [+-] [\]", 2) == ["+\\", "-\\"]
    assert words("s ::= t - '(x)'\nt ::= '(' t ')' | [xy]", 3) == ["(y)"]
    with pytest.raises(bw.InputError, match="must be regular"):
        bw.grammar("s ::= [x()]* - t\nt ::= '(' t ')' | 'x'")


def test_iso_and_wirth_ebnf():
    assert words("a = b c ; b = 'x' ; c = (: 'y' :) ! 'z' ;", 2) == ["xy", "xz"]
    assert words("a = long name, longname ;\nlong\n name = 'x';", 2) == ["xx"]
    assert words('E = T { "+" T } .\nT = "0" … "1" .', 3) == ["0+0", "0+1", "1+0", "1+1"]
    assert words("a = d-z ; d = '0' | '1' ; z = '0' ;", 1) == ["1"]


def test_bnf_without_quotes():
    assert words("<e> ::= <d> | ( <e> + <e> )\n<d> ::= 0", 5) == ["(0+0)"]


def test_what_cannot_be_honoured_is_named_with_its_line(caplog):
    text = 'a = %s"x" / b\nb = <any text> / other\n'
    assert words(text, 1) == ["x"]
    assert re.search(r"line 2: .*prose '<any text>'; --spell b=REGEX", caplog.text)
    assert re.search(r"line 2: .*undefined rule 'other'", caplog.text)
    assert words(text, 1, spell={"OTHER": "[pq]"}) == ["p", "q", "x"]
    with pytest.raises(bw.InputError, match=r"(?s)special sequence.*--spell s=REGEX") as caught:
        bw.grammar("a = 'x', s ;\ns = ? space ? ;")
    assert caught.value.line == 2
    with pytest.raises(bw.InputError, match="did you mean 'b'"):
        bw.grammar('a -> b\nb -> "x"', spell={"bb": "y"})


def test_lark_declared_tokens_and_spellings(caplog, run, tmp_path):
    text = (
        'start: NAME | OPEN NAME\nNAME: /[a-z]+/\n%declare OPEN\n%ignore " "\n%extend start: "if"'
    )
    assert (
        bw.grammar(text).count(2) == 0
        and "line 3: words leave out the declared token 'OPEN'" in caplog.text
    )
    spelled = bw.grammar(text, spell={"OPEN": "=|<=", "NAME": "x|if"})
    assert set(spelled.sampler(2).sample(50, seed=1)) == {"=x", "<=x"}
    assert set(
        bw.grammar(text, spell={"NAME": "[0-1]", "OPEN": ""}).sampler(1).sample(50, seed=1)
    ) == {"0", "1", "if"}
    (path := tmp_path / "g.lark").write_text(text)
    assert run("sample", path, "--size", 2, "--spell", "OPEN==", "--spell", "NAME=y")[1] == "=y\n"
    assert words('A: "x"', 1, start="A") == ["x"]
    assert words('start: a\na: "x"\n%override a: "y"', 1) == ["y"]


def test_a_token_that_refers_back_to_a_long_group():
    drawn = bw.grammar("start: DOC\nDOC: /<(\\w+)>[a-z]*<\\1>/").sampler().sample(30, seed=1)
    assert all(re.fullmatch(r"<(\w+)>[a-z]*<\1>", word) for word in drawn)


def test_neighbours_that_always_fuse_cost_no_rejection():
    sampler = bw.grammar("start: (A | B)+\nA: /a+/\nB: /b/").sampler(400)
    assert len(sampler.sample(20, seed=1)) == 20 and sampler.stats.trials < 100


def test_nltk_ignores_probabilities_with_a_note(caplog):
    with caplog.at_level(logging.INFO, "boltzword"):
        language = bw.grammar("S -> 'a' S [0.99] | 'bb' S [0.0] | [0.01]")
    assert "probabilities are ignored" in caplog.text
    assert language.count(4, {"bb": 1}) == 4 and list(language.words(0)) == [""]
    assert language.avoiding("a a").count(3) == 5


WEIGHTED = "@size 1000\nM = Leaf | Unary M (2) [200] | Binary M M (0)."


def test_terms_have_the_sizes_of_their_weights(every_sampler):
    terms = {0: []}
    for n in range(1, 7):
        terms[n] = ["Leaf"] * (n == 1) + [f"Unary({t})" for t in terms.get(n - 2, [])]
        terms[n] += [
            f"Binary({a}, {b})" for k in range(1, n) for a in terms[k] for b in terms[n - k]
        ]
    language = bw.grammar(WEIGHTED)
    assert sorted(language.words(6)) == sorted(terms[6])
    wanted = [term for term in terms[6] if term.count("Binary") == 3]
    for sampler in every_sampler(language, 6, {"Binary": 3}):
        brute.assert_uniform(sampler.sample(60 * len(wanted), seed=1), wanted)
    assert str(language.sampler(3, {"Unary": 1}).trees()[0]) == '(M "Unary" (M "Leaf"))'


def test_a_files_size_and_targets_are_defaults(run, tmp_path):
    language = bw.grammar(WEIGHTED)
    for size, mean in ((None, 200), (300, 60)):
        counts = [w.count("Unary") for w in language.sampler(size).sample(200, seed=2)]
        assert len(set(counts)) > 5 and statistics.mean(counts) == pytest.approx(mean, rel=0.03)
    assert {w.count("Unary") for w in language.sampler(tolerance=1).sample(50, seed=2)} == {
        199,
        200,
        201,
    }
    assert not language.sampler(targets={}).plan.weights
    share = bw.grammar(WEIGHTED.replace("[200]", "[0.4]")).sampler().plan.expected
    assert share == {"Unary": pytest.approx(200)}
    (path := tmp_path / "odd.alg").write_text("@size 10\nB = Leaf | Node B B [0.4].")
    assert json.loads(run("sample", path, "--natural", "--output", "jsonl")[1])["size"] == 9


def test_terms_that_grow_at_no_size_are_refused():
    for text in ("T = Leaf | Wrap T (0).", "A ::= <z> + A * Leaf", "A ::= <z> * SEQ(B)"):
        with pytest.raises(bw.InputError, match="can grow at no size"):
            bw.grammar(text)


def test_arbogen_counts_every_structure():
    assert [bw.grammar("T ::= <1> + <z> * T * T").count(n) for n in range(6)] == [
        1,
        1,
        2,
        5,
        14,
        42,
    ]
    assert bw.grammar("W ::= SEQ(C)\nC ::= <z> + <z> + <z^2>").count(3) == 12
    assert bw.grammar("T ::= <z> * (<1> + T) * (<1> + T)").count(3) == 5


def test_rational_specifications_and_genrgens_weights():
    assert words(MORE["boltzmann-brain"], 5) == ["bba"]
    text = "TYPE = GRAMMAR\nRULES = S -> a S ; S -> b S ; S -> ;\nWEIGHTS = a 3\nALIASES = a = up"
    drawn = bw.grammar(text).sampler(1).sample(4000, seed=1)
    assert brute.p_value(drawn, {"up": 3, "b": 1}) > brute.LEVEL


def test_the_corpus_gives_words(corpus):
    with (corpus / "SOURCES.tsv").open() as table:
        sources = [
            s for s in csv.DictReader(table, delimiter="\t") if s["file"][:4] not in "fasta regex"
        ]
    failed = set()
    for source in (s for s in sources if "tilings" not in s["file"] and "Lexer" not in s["file"]):
        try:
            language = bw.load(corpus / source["file"], start=source["start"] or None)
        except bw.InputError:
            failed.add(source["file"])
            continue
        for word in language.sampler((3, 60), ambiguity="allow").sample(5, seed=1):
            assert word in language, source["file"]
    assert failed == {"ebnf/pascal-like.isoebnf", "lark/common/common.lark"}
