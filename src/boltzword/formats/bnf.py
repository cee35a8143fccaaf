"""Plain BNF, as `<a> ::= "x" <a> | ""` or as `A -> "x" A | ε`. Its letters are characters."""

import re
from dataclasses import replace
from functools import cache

from lark import Lark, Token, Tree

from boltzword.errors import InputError, Place
from boltzword.formats.alphabet import default_alphabet
from boltzword.formats.meta import parsed
from boltzword.model.charset import CharSet
from boltzword.model.expression import Choice, Concat, Expression, Name, Repeat
from boltzword.model.grammar import Grammar, lowered
from boltzword.model.letters import Characters, Letters

_NAME = r"(?:<[^<>\n]+>|[^\W\d]\w*+(?:-\w++)*+)"
_ARROW = r"(?:::=|:=|->|→)"
# A semicolon starts a comment, unless it ends a rule and the next rule follows on the same line.
_NOTATION = rf"""
start: rule*
rule: HEAD _ARROW choice
choice: sequence ("|" sequence)*
sequence: (atom | repeat)*
repeat: atom TIMES
?atom: NAME | STRING | group
group: "(" choice ")"
HEAD.2: /{_NAME}(?=\s*{_ARROW})/
NAME: /{_NAME}/
STRING: /"[\\]"(?![^\s|])|'[\\]'(?![^\s|])|"(?:\\[\s\S]|[^"\\])*+"|'(?:\\[\s\S]|[^'\\])*+'/
TIMES: /[*+?]/
_ARROW: /{_ARROW}/
%ignore /\s+|(?<=["'>\w)*+?]);(?=[ \t]*{_NAME}\s*{_ARROW})|(?:;|#|\/\/)[^\n]*/
"""
_REMEDY = 'a rule reads <name> ::= "text" <other> | "", with its literal text in plain quotes'
_EMPTY_NAMES = ("ε", "ϵ", "λ", "epsilon", "empty")
_TIMES = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_ESCAPE = re.compile(r"""\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|[nrt\\"'])""")


@cache
def _parser() -> Lark:
    return Lark(_NOTATION, parser="lalr", lexer="basic")


def read(document: Place, start: str | None, alphabet: CharSet | None) -> tuple[Grammar, Letters]:
    tree = parsed(_parser(), document, _REMEDY)
    rules = [(_name(str(rule.children[0])), rule.children[1]) for rule in tree.find_data("rule")]
    if not rules:
        raise InputError("the grammar has no rule", _REMEDY, place=document)
    options: dict[str, list[Expression]] = {name: [] for name, _ in rules}
    strings = [t for node in tree.iter_subtrees() for t in node.children if _is(t, "STRING")]
    named = CharSet.of("".join(_text(str(string)) for string in strings))
    allowed = alphabet or default_alphabet(named)

    def translated(node: Tree[Token] | Token) -> Expression:
        if isinstance(node, Token):
            if node.type == "STRING":
                return Concat(tuple(CharSet.of(c) & allowed for c in _text(node)))
            name = _name(node)
            if name in _EMPTY_NAMES and name not in options:
                return Concat()
            return Name(name, replace(document, offset=node.start_pos or 0))
        if node.data == "repeat":
            return Repeat(translated(node.children[0]), *_TIMES[str(node.children[1])])
        parts = tuple([translated(child) for child in node.children])
        return Choice(parts) if node.data == "choice" else Concat(parts)

    for name, body in rules:
        options[name].append(translated(body))
    definitions = {name: Choice(tuple(bodies)) for name, bodies in options.items()}
    start = rules[0][0] if start is None else _name(start)
    return lowered(definitions, start), Characters(named & allowed)


def _is(node: Tree[Token] | Token, kind: str) -> bool:
    return isinstance(node, Token) and node.type == kind


def _name(written: str) -> str:
    return " ".join(written.removeprefix("<").removesuffix(">").split())


def _text(string: str) -> str:
    def unescaped(escape: re.Match[str]) -> str:
        code = escape[1]
        if len(code) > 1:
            return chr(int(code[1:], 16))
        return {"n": "\n", "r": "\r", "t": "\t"}.get(code, code)

    return _ESCAPE.sub(unescaped, string[1:-1])
