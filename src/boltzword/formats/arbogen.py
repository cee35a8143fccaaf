"""arbogen's specifications. A tree is written as a term, each node named by its rule."""

from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

from lark import Token

from boltzword.errors import InputError, Place
from boltzword.formats.meta import read_into
from boltzword.formats.options import Options
from boltzword.formats.sheet import Sheet
from boltzword.formats.words import Words
from boltzword.model.definition import Defaults, Definition
from boltzword.model.expression import NOTHING, Choice, Expression, Name

_NOTATION = r"""
start: (setting | rule)*
setting: "set" NAME (NUMBER | NAME) ";"?
rule: NAME "::=" union ";"?
union: product ("+" product)*
product: factor ("*" factor)*
?factor: NAME | ATOM | "(" union ")" | "SEQ" "(" union ")" -> many
NAME: /[^\W\d][\w-]*/
ATOM: /<\s*(?:1|z\s*(?:\^\s*[0-9]{1,9}\s*)?)\s*>/
NUMBER: /[0-9]*\.?[0-9]+/
%ignore /\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\//
"""
_REMEDY = "a rule reads Tree ::= Leaf * <z> + <z^2> * Tree * SEQ(Tree), and <1> has no size"


@dataclass(frozen=True)
class _Many:
    union: "_Union"


_Factor: TypeAlias = "str | _Many | _Union"
_Union: TypeAlias = list[list[_Factor]]


class _Sheet(Sheet):
    def __init__(self, document: Place, options: Options) -> None:
        super().__init__(document, options)
        self.settings: dict[str, str] = {}
        self.unions: dict[str, _Union] = {}

    def setting(self, parts: list[Token]) -> None:
        self.settings[parts[0]] = parts[1]

    def rule(self, parts: tuple[Token, _Union]) -> None:
        self.unions.setdefault(str(parts[0]), []).extend(parts[1])

    def union(self, products: _Union) -> _Union:
        return products

    def product(self, factors: list[_Factor]) -> list[_Factor]:
        """Brackets around a single product change nothing."""
        return [
            f
            for own in factors
            for f in (own[0] if isinstance(own, list) and len(own) == 1 else [own])
        ]

    def many(self, parts: list[_Union]) -> _Many:
        return _Many(parts[0])


class _Terms:
    """Alternatives that could be written alike are numbered, as `T#2`: one term, one tree."""

    def __init__(self, unions: dict[str, _Union]) -> None:
        self.words, self._unions = Words(is_terms=True), unions
        self.rules: dict[str, Expression] = dict.fromkeys(unions, NOTHING)
        self._inner: Counter[str] = Counter()
        for name, union in unions.items():
            self.rules[name] = self._node(name, name, union)

    def _node(self, rule: str, name: str, union: _Union) -> Expression:
        forms = [
            tuple(
                _shown(f) if isinstance(f, str) else isinstance(f, _Many) or object() for f in own
            )
            for own in union
        ]
        alike = Counter(forms)
        options = []
        for number, (form, factors) in enumerate(zip(forms, union, strict=True), 1):
            head = self.words.letter(f"{name}#{number}" if alike[form] > 1 else name, 0)
            options.append(
                self.words.term(head, [self._factor(rule, factor) for factor in factors])
            )
        return Choice(tuple(options))

    def _factor(self, rule: str, factor: _Factor) -> Expression:
        if isinstance(factor, str):
            if factor in self._unions:
                return Name(str(factor))
            shown = _shown(factor)
            return self.words.letter(shown, int(shown[3:-1] or 1) if shown.startswith("<z") else 0)
        if isinstance(factor, _Many):
            is_bare = len(factor.union) == len(factor.union[0]) == 1
            return self.words.list_of(
                self._factor(rule, factor.union[0][0] if is_bare else factor.union)
            )
        self._inner[rule] += 1
        name = f"{rule}.{self._inner[rule]}"
        self.rules[name] = self._node(rule, name, factor)
        return Name(name)


def _shown(factor: str) -> str:
    return "".join(factor.split())


def read(document: Place, options: Options) -> Definition:
    options.check_spelled(())
    read_into(sheet := _Sheet(document, options), _NOTATION, _REMEDY)
    if not sheet.unions:
        raise InputError("the grammar has no rule", _REMEDY, place=document)
    terms, (least, most) = _Terms(sheet.unions), (sheet.settings.get(key) for key in ("min", "max"))
    defaults = Defaults(f"{least or 1}..{most}" if most else least and str(least))
    return terms.words.definition(terms.rules, next(iter(sheet.unions)), options, defaults)
