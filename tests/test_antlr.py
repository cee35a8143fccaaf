"""ANTLR: its files, and spellings that a longest-match lexer reads back."""

import json
import re
import unicodedata

import brute
import pytest

import boltzword as bw


def drawn(text, size, count=200, **options):
    sampler = bw.grammar(text, **options).sampler(size, ambiguity="allow")
    trees = [re.findall(r'"(?:\\.|[^"\\])*"', str(tree)) for tree in sampler.trees(count, seed=1)]
    return list(
        zip(sampler.sample(count, seed=1), [list(map(json.loads, t)) for t in trees], strict=True)
    )


def lexed(text, rules):
    """The longest match, and the first rule among equals. Each pattern matches as `re` does."""
    found, at = [], 0
    while at < len(text):
        matches = [
            (name, re.compile(own, re.DOTALL).match(text, at)) for name, own in rules.items()
        ]
        name, at = max(((name, m.end()) for name, m in matches if m), key=lambda pair: pair[1])
        found += [name] * (not name.startswith("_"))
    return found


def test_keywords_longest_match_lazy_loops_and_separators():
    text = r"""grammar G;
    s : ('if' | '<' | '<=' | '=' | '/' | '*' | ID | NUMBER | TAG)+ EOF ;
    ID : [fi]+ ; NUMBER : [0-1]+ ('e' [0-1])? ; TAG : '{' .*? '}}' ;
    NOTE : '/*' .*? '*/' -> channel(HIDDEN) ; BLANK : ' '+ -> skip ;"""
    rules = {literal: re.escape(literal) for literal in ["if", "<", "<=", "=", "/", "*"]}
    rules |= {
        "ID": "[fi]+",
        "NUMBER": "[01]+(e[01])?",
        "TAG": r"\{.*?\}\}",
        "_n": r"/\*.*?\*/",
        "_b": " +",
    }
    language = bw.grammar(text)
    for word, tokens in drawn(text, 12, 500, alphabet="[fie01<=/*{} ]"):
        assert lexed(word, rules) == tokens and word in language
    assert "{a}}b}}" not in language and "i/* x */f" in language


def test_token_sequences_are_uniform(every_sampler):
    language = bw.grammar("grammar G; s : '(' s s ')' | N | '-' s ; N : [0-9]+ ; W : ' ' -> skip ;")
    wanted = brute.words({"S": ["(SS)", "n", "-S"]}, 8)
    for sampler in every_sampler(language, 8):
        words = sampler.sample(40 * len(wanted), seed=1)
        brute.assert_uniform([re.sub(r"\d+ ?", "n", word) for word in words], wanted)


LEXER = r"""lexer grammar MarkLexer;
import Bits;
OPEN : '<' -> pushMode(TAG) ;
TEXT : [a-c ]+ ;
mode TAG;
CLOSE : '>' -> popMode ;
NAME : LETTER+ ;
QUOTE : '"' -> more, pushMode(STRING) ;
NESTED : '<' -> type(OPEN), pushMode(TAG) ;
SPACE : ' ' -> skip ;
mode STRING;
VALUE : '"' -> popMode ;
INSIDE : [0-9] -> more ;
"""
PARSER = "parser grammar MarkParser; options { tokenVocab = MarkLexer; }\n"
PARSER += "doc : (TEXT | tag)+ EOF ; tag : OPEN (NAME | VALUE | tag)* '>' ;"


def test_modes_commands_and_imports(tmp_path):
    (tmp_path / "MarkLexer.g4").write_text(LEXER)
    (tmp_path / "MarkParser.g4").write_text(PARSER)
    with pytest.raises(bw.InputError, match=r"(?s)MarkLexer.g4:2:8.*put Bits.g4 beside"):
        bw.load(tmp_path / "MarkParser.g4")
    (tmp_path / "Bits.g4").write_text(
        "lexer grammar Bits; fragment LETTER : [x-z] ; TEXT : 'never' ;"
    )
    language = bw.load(tmp_path / "MarkParser.g4")
    words = language.sampler(14).sample(300, seed=1)
    for word in words:
        assert (
            len(re.findall(r'[<>]|"\d*"|[x-z]+|[a-c ]*[a-c][a-c ]*|(?<![x-z]) +| (?![x-z])', word))
            == 14
        )
        flat = word
        while flat != (flat := re.sub(r'<(?:[x-z T]|"\d*")*>', "T", flat)):
            pass
        assert re.fullmatch("[a-c T]+", flat) and word in language
    assert any(re.search(r'"\d\d+"', word) for word in words)
    assert "<a>" not in language and "x" not in language and '<"1' not in language
    assert bw.load(tmp_path / "MarkLexer.g4").count(5) == language.count(5)


def test_case_and_unicode():
    text = r"""grammar G; options { caseInsensitive = true; } s : 'go' | N | X ;
    N : ~[a-y] ; X options { caseInsensitive = false; } : 'q' 'q' ;"""
    assert {w for w, _ in drawn(text, 1, alphabet="gGoOqQzZ")} == {
        "go",
        "Go",
        "gO",
        "GO",
        "z",
        "Z",
        "qq",
    }
    text = r"grammar G; s : L ; L : [\p{Lu}] [\p{Script=Greek}] [\u{1F600}] ;"
    for word, _ in drawn(text, 1, 30, alphabet="unicode"):
        assert "GREEK" in unicodedata.name(word[1], "GREEK") or ord(word[1]) > 0x1D00
        assert unicodedata.category(word[0]) in ("Lu", "Cn") and word[2] == "\U0001f600"


def test_eof_wildcards_and_recursive_tokens():
    lines = bw.grammar("grammar G; s : line+ ; line : 'a' (';' | EOF) ;")
    assert [list(lines.words(n)) for n in (2, 3)] == [["a;"], ["a;a"]]
    assert sorted(bw.grammar("grammar G; s : ~('a' | B) . ; A:'a'; B:'b'; C:'c';").words(2)) == [
        "ca",
        "cb",
        "cc",
    ]
    nested = {word for word, _ in drawn("grammar G; s : N ; N : '(' N? ')' ;", 1)}
    assert nested == {"()", "(())", "((()))"}


def test_code_is_named_and_never_run(caplog, tmp_path):
    text = f"""grammar G; @header {{ open("{tmp_path}/x", "w") }}
    tokens {{ INDENT }}
    s : 'a' {{ open("{tmp_path}/y", "w") }}
      | {{ ready }}? 'b'
      | t | INDENT ;
    t : {{ always }}? 'c' ;"""
    assert sorted(bw.grammar(text).words(1)) == ["a", "c"] and not list(tmp_path.iterdir())
    for wanted in (
        "3: an action",
        "4: a predicate.*leave out",
        "5: .*'INDENT'.*--spell",
        "6: .*taken to hold",
    ):
        assert re.search(f"line {wanted}", caplog.text)
    assert sorted(bw.grammar(text, spell={"INDENT": ">"}).words(1)) == [">", "a", "c"]


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("grammar G;\ns : tt ;\nt : 'a' ;", "undefined rule 'tt'.*did you mean 't'", 2),
        ("grammar G;\ns : A ;\nA : B ;", "undefined token 'B'", 3),
        ("grammar G;\ns : 'a'\nt : 'b' ;", "syntax error", 3),
        ("grammar G;\ns : A ;\nA : 'a' -> skp ;", "did you mean 'skip'", 3),
        ("grammar G;\ns : A ;\nA : [\\p{Nope}] ;", "unknown property", 3),
        ("lexer grammar L;\nA : 'a' ;", "no parser rule", 1),
        ("grammar G;\ns : A ;", "--spell A=REGEX", 2),
    ],
)
def test_errors(text, message, line):
    with pytest.raises(bw.InputError, match=f"(?s){message}") as caught:
        bw.grammar(text)
    assert caught.value.line == line
