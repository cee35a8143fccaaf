"""NLTK's CFG and PCFG. Letters are its terminals, written with spaces between."""

import re
from dataclasses import replace

from boltzword.errors import InputError, Place, notes, quoted
from boltzword.formats.meta import unexpected
from boltzword.formats.options import Gap, Options, leaving_out
from boltzword.formats.regex import few_words
from boltzword.formats.spelled import texts_of
from boltzword.formats.words import Words
from boltzword.model.charset import PRINTABLE
from boltzword.model.definition import Definition
from boltzword.model.expression import NOTHING, Choice, Concat, Expression, Name, names_in

_NAME = r"[\w/](?:(?!->)[\w/^<>-])*+"
_BLANK = r"(?:[^\S\n]|\\[^\S\n]*+\n)*+"
_LINE = re.compile(
    rf"(?:\s|#[^\n]*+)*+(?:%\s*start[ \t]+(?P<start>{_NAME})"
    rf"|(?P<head>{_NAME}){_BLANK}->|(?P<end>\Z))?"
)
_ITEM = re.compile(
    rf"""{_BLANK}(?:(?P<word>"[^"\n]*"|'[^'\n]*')|(?P<name>{_NAME})|(?P<odds>\[\s*[\d.eE+-]+\s*\])"""
    r"|(?P<bar>\|)|(?P<end>(?:#[^\n]*)?(?:\n|\Z)))?"
)
_REMEDY = "a rule takes one line, and reads S -> NP 'word' | VP [0.5]; features are not read"


def read(document: Place, options: Options) -> Definition:
    text, at, start, has_odds = document.text, 0, None, False
    words, rules = Words(" "), dict[str, list[list[Expression]]]()
    while (line := _LINE.match(text, at)) and line.lastgroup != "end":
        at, start = line.end(), line["start"] or start
        if not line.lastgroup:
            raise unexpected(document, at, _REMEDY)
        if line["head"]:
            (bodies := rules.setdefault(line["head"], [])).append([])
        while line["head"] and (item := _ITEM.match(text, at)):
            at, has_odds = item.end(), has_odds or bool(item["odds"])
            if item.lastgroup == "end":
                break
            if item.lastgroup is None:
                raise unexpected(document, at, _REMEDY)
            if item["bar"]:
                bodies.append([])
            elif item["name"]:
                bodies[-1].append(Name(item["name"], replace(document, offset=item.start("name"))))
            elif item["word"] and item["word"][1:-1].strip():
                bodies[-1].append(words.letter(" ".join(item["word"][1:-1].split())))
    if not rules:
        raise InputError("the grammar has no rule", _REMEDY, place=document)
    if has_odds:
        notes.info("the rules' probabilities are ignored: sentences are drawn uniformly")

    defined: dict[str, Expression] = {
        name: Choice(tuple(Concat(tuple(body)) for body in bodies))
        for name, bodies in rules.items()
    }
    uses = names_in(*defined.values())
    options.check_spelled([*defined, *(use.name for use in uses)])
    for name, pattern in options.spell.items():
        alphabet = options.alphabet or PRINTABLE | pattern.named
        if (texts := few_words(texts_of(pattern, alphabet))) is None:
            raise InputError(
                f"--spell gives {quoted(name)} too many words", "list them, as in cat|dog"
            )
        defined[name] = Choice(tuple(words.letter(t) if t.strip() else Concat() for t in texts))
    gaps = {
        use.name: Gap(f"the undefined rule {quoted(use.name)}", use.place or document, use.name)
        for use in reversed(uses)
        if use.name not in defined
    }
    with leaving_out(list(reversed(gaps.values()))):
        return words.definition(
            defined | dict.fromkeys(gaps, NOTHING), start or next(iter(rules)), options
        )
