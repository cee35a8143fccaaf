"""GenRGenS files of `TYPE = GRAMMAR`. A symbol with no rule is a letter."""

import re
from dataclasses import replace

from boltzword.errors import InputError, Place, quoted
from boltzword.formats.meta import unexpected
from boltzword.formats.options import Options
from boltzword.formats.words import Words
from boltzword.model.definition import Defaults, Definition
from boltzword.model.expression import Choice, Concat, Expression, Name

_CLAUSE = re.compile(r"\b(TYPE|SYMBOLS|START|RULES|WEIGHTS|ALIASES)\s*+=")
_RULE = re.compile(r"\s*+((?:(?!->|::=)\S)++)\s*+(?:->|::=)((?:(?!->|::=)[^;])*+)(?:;|\Z)")
_PAIR = re.compile(r"\s*+([^\s=]++)(?:\s*+=\s*+|\s++)([^\s;]++)\s*+;?")
_REMEDY = "a file reads TYPE = GRAMMAR, then RULES = S -> a S b ; S -> ;"


def read(document: Place, options: Options) -> Definition:
    options.check_spelled(())
    text = re.sub(
        r"/\*[\s\S]*?(?:\*/|\Z)|(?m:^[ \t]*+//.*)", lambda c: " " * len(c[0]), document.text
    )
    heads = list(_CLAUSE.finditer(text))
    ends = [head.start() for head in heads[1:]] + [len(text)]
    clauses = {head[1]: (head.end(), end) for head, end in zip(heads, ends, strict=False)}

    def value(clause: str) -> str:
        return text[slice(*clauses.get(clause, (0, 0)))].strip()

    def items(clause: str, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        found, (at, end) = [], clauses.get(clause, (0, 0))
        while item := pattern.match(text, at, end):
            found.append(item)
            at = item.end()
        if rest := text[at:end].lstrip():
            raise unexpected(document, end - len(rest), _REMEDY, rest.split()[0])
        return found

    if value("TYPE").upper() != "GRAMMAR" or not (rules := items("RULES", _RULE)):
        place = replace(document, offset=heads[0].start() if heads else 0)
        raise InputError("of GenRGenS's models, only grammars are read", _REMEDY, place=place)
    by_letter = value("SYMBOLS").upper().startswith("LETTER")
    aliases = {pair[1]: pair[2] for pair in items("ALIASES", _PAIR)}
    words, bodies = Words("" if by_letter else " "), {rule[1]: list[Expression]() for rule in rules}
    weighted = {pair[1]: pair for pair in items("WEIGHTS", _PAIR)}
    # Symbols that are written alike are one letter, so a weight tells them apart by a rule.
    for symbol in weighted:
        if symbol not in bodies and (symbol in aliases or symbol in aliases.values()):
            bodies[symbol] = [words.letter(aliases.get(symbol, symbol))]
    for rule in rules:
        symbols = [
            s for w in rule[2].split() for s in (w if by_letter and w not in bodies else [w])
        ]
        parts = (Name(s) if s in bodies else words.letter(aliases.get(s, s)) for s in symbols)
        bodies[rule[1]].append(Concat(tuple(parts)))

    weights = {}
    for symbol, pair in weighted.items():
        if not re.fullmatch(r"[0-9]{1,20}(\.[0-9]*)?|\.[0-9]+", pair[2]):
            place = replace(document, offset=pair.start(2))
            raise InputError(f"{quoted(pair[2])} is no weight", "write a number", place=place)
        weights[f"rule:{symbol}" if symbol in bodies else symbol] = float(pair[2])
    defined = {name: Choice(tuple(own)) for name, own in bodies.items()}
    return words.definition(
        defined, value("START") or rules[0][1], options, Defaults(weights=weights)
    )
