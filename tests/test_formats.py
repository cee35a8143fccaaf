"""The readers: patterns, BNF and Lark, with the texts that their tokens are spelled as."""

import json
import logging
import re

import brute
import lark
import pytest
from conftest import ROOT

import boltzword as bw

KEYWORDS = r"""
start: statement+
statement: "if" NAME ":" statement | NAME ("=" | "==" | "<" | "<=") value | "-" "-" NAME
value: NAME | NUMBER | STRING | value "/" "/" NAME
NAME: /[fi]{1,3}/
%import common (NUMBER, CPP_COMMENT)
%import common.ESCAPED_STRING -> STRING
%ignore " "
%ignore CPP_COMMENT
"""
LAZY = r"""
start: (BLOCK | WORD | TAG)+
BLOCK: /<.*?>/
TAG: /#(a|ab)c?/
WORD: /[a-c]+(?![a-c#])/
%ignore /\n+/
"""
NO_SEPARATOR = """
start: KEY "=" VALUE | NUMBER UNIT
KEY: /[a-z]+/
VALUE: /[a-z=]+/
NUMBER: /[0-9]+(e[0-9])?/
UNIT: /[d-f][0-9]/
"""


@pytest.mark.parametrize(
    ("pattern", "alphabet"),
    [
        ("(?i)[a-b]+K", "aAbkK\u212a"),
        ("(?i:a)b(?s:.).", "aAbB\n"),
        (r"(?x) a + \  # comment", "a #"),
        (r"(?a)\w\b.|\d\s", "aé٣1 "),
        (r"\w\b.|\d\s", "aé٣1 "),
        (r"(?m)(^a$\n)*", "a\n"),
        (r"a$\n?", "a\n"),
        (r"(?P<x>[ab])(?P<y>[ab])(?P=y)(?P=x)", "ab"),
        (r"(?i)([ab])\1", "aAbB"),
        (r"(?:(a)|b)+\1", "ab"),
        (r"(<)?a+(?(1)>)", "<a>"),
        (r"a*+ab|a{1,2}+a|(?>b+)b?|(?>ab)", "ab"),
        (r"(?:(?<!ab)[ab](?!(?<=a)a))*", "ab"),
    ],
)
def test_patterns_match_what_re_matches(pattern, alphabet):
    language = bw.regex(pattern, alphabet=alphabet)
    for size in range(5):
        assert sorted(language.words(size)) == sorted(brute.matches(pattern, alphabet, size))


def test_alphabets():
    assert bw.regex(".").count(1) == 95
    assert bw.regex(".|é|[\u03b1-\u03b3]").count(1) == 99
    assert bw.regex("[^\u0100-\u0200]|.").count(1) == 95
    assert bw.regex("(?s).", alphabet="ascii").count(1) == 128
    assert bw.regex(r"\w", alphabet="[a-f-]").count(1) == 6
    assert list(bw.regex("a|é", alphabet="ab").words(1)) == ["a"]
    assert bw.regex("[\ud7ff-\ue000]").count(1) == 2


def test_a_swamping_range_gets_a_note(caplog):
    with caplog.at_level(logging.INFO, "boltzword"):
        bw.regex("[]-\U0010ffff]")
    assert "--alphabet ascii" in caplog.text


def test_bnf_notations():
    text = """
    ; a comment
    <list of items> ::= <item> | <item> ", " <list of items>;   # another
    <item> ::= 'x' | "\\" | "\\n"
             | "" "'"
    item -> ("y" | "z")+ "!"?
    """
    language = bw.grammar(text)
    assert sorted(language.words(1)) == ["\n", "'", "\\", "x", "y", "z"]
    assert "x, yz!" in language
    assert sorted(bw.grammar(text, start="<item>").words(2)) == ["y!", "yy", "yz", "z!", "zy", "zz"]
    assert list(bw.grammar('a ::= b b; b ::= "x";').words(2)) == ["xx"]


@pytest.mark.parametrize(
    ("text", "lexers"),
    [(KEYWORDS, ["contextual", "basic"]), (LAZY, ["contextual"]), (NO_SEPARATOR, ["contextual"])],
    ids=["keywords", "lazy loops", "no separator"],
)
def test_lark_reads_back_the_very_tokens_drawn(text, lexers):
    language = bw.grammar(text)
    sampler = language.sampler((1, 25), ambiguity="allow")
    words, trees = sampler.sample(400, seed=1), sampler.trees(400, seed=1)
    for lexer in lexers:
        parser = lark.Lark(text, parser="lalr", lexer=lexer, keep_all_tokens=True)
        for word, tree in zip(words, trees, strict=True):
            read = list(parser.parse(word).scan_values(lambda _: True))
            drawn = [json.loads(letter) for letter in re.findall(r'"[^"]*"', str(tree))]
            assert all(d in (t.type, t.value) for d, t in zip(drawn, read, strict=True)), word
    assert all(word in language for word in words[:50])


def test_tokens_are_the_letters():
    language = bw.load(ROOT / "examples" / "arithmetic.lark")
    assert [language.count(size) for size in range(1, 5)] == [2, 0, 18, 2]
    assert language.count(3, {"+|MINUS": 1, "NUMBER": 2}) == 2
    assert language.count(3, {"[*/]": 1}) == language.count(3, {"motif:NAME *": 1}) * 4
    assert language.count(4, {"rule:call": 1}) == 2
    assert len(list(language.words(3))) == len(language.sampler(3).sample(18, distinct=True))
    assert language.avoiding("( NAME )").count(3) == 17
    assert " f( 12 ,x ) " in language and "f(12" not in language and "abcd" not in language
    assert language.frequencies(1)["NUMBER"] == pytest.approx(0.5)
    with pytest.raises(bw.InputError, match="did you mean 'rule:call'"):
        language.count(3, {"rule:cal": 1})
    with pytest.raises(bw.InputError, match="different letters"):
        language & bw.regex(".*")


def test_token_sequences_are_uniform(every_sampler):
    language = bw.load(ROOT / "examples" / "arithmetic.lark")

    def shape(word):
        return re.sub("[a-z]+", "x", re.sub(r"\d+", "1", word))

    parser = lark.Lark.open(ROOT / "examples" / "arithmetic.lark", parser="lalr")
    wanted = []
    for tokens in map(" ".join, brute.strings("x1+-*/(),", 5)):
        if tokens.count("(") == tokens.count(")") and tokens[0] in "x1(" and tokens[-1] in "x1)":
            try:
                parser.parse(tokens)
            except lark.LarkError:
                continue
            wanted.append(tokens.replace(" ", ""))
    for sampler in every_sampler(language, 5):
        brute.assert_uniform(map(shape, sampler.sample(40 * len(wanted), seed=1)), wanted)


def test_tokens_that_always_fuse():
    with pytest.raises(bw.LimitError, match="always fuse"):
        bw.grammar("start: A A\nA: /a+/").sampler().sample()


def test_lark_templates_repeats_and_imports(tmp_path):
    (tmp_path / "parts.lark").write_text('pair: "<" ">"\n', encoding="utf-16")
    text = 'start: list{pair, ","} "!"~1..2\nlist{x, sep}: x (sep x)*\n%import .parts.pair\n'
    (tmp_path / "main.lark").write_text(text)
    assert list(bw.load(tmp_path / "main.lark").words(7)) == ["<>,<>!!"]
    assert bw.grammar("start: " + '"a"? "b"? ' * 30).count(2) == 4


@pytest.mark.parametrize("name", ["g.lark", "g.bnf", "G.LARK", "g"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, name, encoding, line_end):
    text = '\n// é\nstart: "é" start "€"\n\t| "x"  '
    if name == "g.bnf":
        text = '\n; é\n<s> ::= "é" <s> "€"\n\t| "x"  '
    (tmp_path / name).write_bytes(text.replace("\n", line_end).encode(encoding))
    assert list(bw.load(tmp_path / name).words(3)) == ["éx€"]


@pytest.mark.parametrize(
    ("text", "message", "line", "column"),
    [
        ('start: "a"\n  | foo\nfoe: "b"', "undefined rule 'foo'.*did you mean 'foe'", 2, 5),
        ('start: "A" A', "undefined token 'A'", 1, 12),
        ('start: "a" ) x', "syntax error: unexpected '\\)'", 1, 12),
        ('start: ("a"', "ends too early", 1, 12),
        ("start: A\nA: /[a-/", "unterminated character set", 2, 5),
        ("start: A\nA: /(?>ab|a)/", "in A: an atomic group", 2, 4),
        ('start: "a"\nstart: "b"', "more than once", 2, 1),
        ("%import foo.BAR\nstart: BAR", "cannot import 'foo'", 1, 9),
        ('S -> "a"\nT -> "b" U', "undefined rule 'U'", 2, 10),
        ('S -> "a" "b', "never closed", 1, 10),
        ('S -> "a" ] "b"', "unexpected", 1, 10),
        ("hello", "no rule found", 1, 1),
    ],
)
def test_bad_grammars_get_a_place_and_a_caret(text, message, line, column):
    with pytest.raises(bw.InputError, match=f"(?s){message}") as caught:
        bw.grammar(text)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert f"\n  {text.splitlines()[line - 1]}\n  {' ' * (column - 1)}^" in str(caught.value)


def test_an_error_in_an_import_names_that_file(tmp_path):
    (tmp_path / "parts.lark").write_text("\npair: ) x\n")
    (tmp_path / "main.lark").write_text("start: pair\n%import .parts.pair\n")
    with pytest.raises(bw.InputError) as caught:
        bw.load(tmp_path / "main.lark")
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "parts.lark"), 2)


@pytest.mark.parametrize(
    ("pattern", "message", "column"),
    [
        ("ab(c", "missing \\)", 3),
        (r"(\w+)-\1", "back-reference to a group with over 1,000 values", 7),
        ("a(?<=b+)", "fixed width", 2),
        ("(?>ab|a)b", "atomic group", 1),
    ],
)
def test_bad_patterns(pattern, message, column):
    with pytest.raises(bw.InputError, match=message) as caught:
        bw.regex(pattern)
    assert caught.value.column == column


def test_a_grammar_with_no_word_names_the_rules_that_never_finish():
    with pytest.raises(bw.InputError, match="rules that never finish: S, T\n"):
        bw.grammar('S -> T U\nT -> "a" S\nU -> "u"')


def test_other_peoples_json_grammar(corpus):
    path = corpus / "lark" / "json" / "json.lark"
    sampler = bw.load(path).sampler((150, 250), {"rule:pair": 20}, tolerance=2)
    words = sampler.sample(200, seed=1)
    for kind, some in (("lalr", words), ("earley", words[:5])):
        parser = lark.Lark.open(path, parser=kind)
        assert all(18 <= len(list(parser.parse(w).find_data("pair"))) <= 22 for w in some)
    assert all(word.isprintable() for word in words)


def test_other_peoples_patterns_and_bnf(corpus):
    for line in (corpus / "regex" / "schemastore.jsonl").read_text().splitlines():
        pattern = json.loads(line)["pattern"]
        words = bw.regex(pattern).sampler((0, 80)).sample(10, seed=1)
        assert all(re.fullmatch(pattern, word) for word in words), pattern
    (address,) = bw.load(corpus / "bnf" / "postal-address.bnf").sampler(40).sample(seed=1)
    assert re.fullmatch(r"[A-Za-z.]+;\d[\w ]+;[A-Za-z ]+,[A-Za-z]{2}\d{5};", address)
