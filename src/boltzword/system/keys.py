"""What each key counts: some letters, a rule's uses, or a motif's occurrences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from boltzword.errors import InputError, Place, listed, quoted, suggestion
from boltzword.formats.regex import class_letters
from boltzword.model.charset import UNICODE, CharSet
from boltzword.model.letters import Characters, Letters
from boltzword.model.motifs import IN_FRAME, Motif
from boltzword.request import Target


@dataclass(frozen=True)
class RuleKey:
    name: str


@dataclass(frozen=True)
class MotifKey:
    motif: Motif


Key: TypeAlias = CharSet | RuleKey | MotifKey


def read_key(text: str, letters: Letters, rules: Sequence[str]) -> Key:
    if isinstance(letters, Characters) and text in letters.groups:
        return letters.groups[text]
    if (letter := _letter(text, letters)) is not None:
        return CharSet.of([letter])
    kind, colon, name = text.partition(":")
    if colon and kind.lower() == "rule":
        if (bare := name.strip().removeprefix("<").removesuffix(">")) not in rules:
            hint = suggestion(text, [f"rule:{rule}" for rule in rules], "rule keys")
            raise _unknown(text, hint, len(kind) + 1)
        return RuleKey(bare)
    if colon and kind.lower() in ("motif", "codon"):
        motif = read_motif(name, letters)
        if kind.lower() == "codon" and len(motif) != 3:
            raise _unknown(text, "a codon has three letters", len(kind) + 1)
        if strange := [i for i, letter in enumerate(motif) if letter not in letters.known]:
            raise _unknown(text, _letters_are(letters), len(kind) + 1 + strange[0])
        return MotifKey((IN_FRAME, *motif) if kind.lower() == "codon" else motif)
    if len(text) > 1 and text[0] in "[\\" and not _is_choice(text, letters):
        characters = (
            class_letters(text, letters.known if isinstance(letters, Characters) else UNICODE)
            or CharSet()
        )
        if isinstance(letters, Characters):
            found = characters & letters.known
        else:
            texts = ((letter, letters.text(letter)) for letter in letters.known)
            found = CharSet.of(i for i, own in texts if len(own) == 1 and ord(own) in characters)
        if not found:
            raise _unknown(text, _letters_are(letters))
        return found
    members, offset = [], 0
    for part in text.split("|"):
        if (letter := _letter(part, letters)) is None:
            raise _unknown(text, _hint(part, letters, rules), offset)
        members.append(letter)
        offset += len(part) + 1
    return CharSet.of(members)


def read_motif(text: str, letters: Letters) -> Motif:
    """Characters as they stand; tokens by name or text with spaces between, or as written."""
    if not isinstance(text, str) or not text:
        raise InputError(f"a motif must be a string of one letter or more, not {text!r}")
    if isinstance(letters, Characters):
        return tuple(map(ord, text))
    if text in letters.names:
        return (letters.names[text],)
    motif = []
    for word in text.split() or [text]:
        while word:
            if not (name := max(filter(word.startswith, letters.names), key=len, default="")):
                raise InputError(
                    f"the motif {quoted(text)} is not a sequence of tokens",
                    suggestion(word, letters.names, "tokens"),
                    place=Place(text, max(text.find(word), 0)),
                )
            motif.append(letters.names[name])
            word = word.removeprefix(name)
    return tuple(motif)


def check_shares(targets: Mapping[str, Target], keys: Sequence[Key]) -> None:
    """Refuse shares of disjoint sets of letters that add up to more than the whole word."""
    shares = [
        (target.low.share, text, key)
        for (text, target), key in zip(targets.items(), keys, strict=False)
        if isinstance(key, CharSet) and target.low.share
    ]
    shares.sort(key=lambda row: -row[0])
    for skipped in range(len(shares)):
        taken, chosen = CharSet(), {}
        for share, text, key in shares[skipped:]:
            if not key & taken:
                taken, chosen[text] = taken | key, share
        if sum(chosen.values()) > 1 + 1e-12:
            written = [f"{text}={targets[text]}" for text in targets if text in chosen]
            line = " ".join(written)
            raise InputError(
                f"the shares add up to {float(sum(chosen.values()) * 100):.10g}%",
                "lower them until they add up to 100% or less",
                place=Place(line, len(line) - len(written[-1])),
            )


def _letter(text: str, letters: Letters) -> int | None:
    if isinstance(letters, Characters) and len(text) == 1 and ord(text) in letters.known:
        return ord(text)
    return letters.names.get(text)


def _is_choice(text: str, letters: Letters) -> bool:
    return all(_letter(part, letters) is not None for part in text.split("|"))


def _letters_are(letters: Letters) -> str:
    if len(letters.known) > 1000:
        return "it holds no letter of this language"
    return f"the letters are {listed((quoted(letters.name(i)) for i in letters.known), 20)}"


def _hint(text: str, letters: Letters, rules: Sequence[str]) -> str:
    if text in rules:
        return f"did you mean {quoted('rule:' + text)}?"
    if len(text) > 1 and all(_letter(character, letters) is not None for character in text):
        either, run = quoted(f"[{text}]"), quoted(f"motif:{text}")
        return f"did you mean {either} (any of these letters) or {run} (these letters in a row)?"
    names = [*letters.names, *(f"rule:{rule}" for rule in rules)]
    names += [letters.name(i) for i in letters.known] if len(letters.known) <= 1000 else []
    near = suggestion(text, names, "keys")
    return near if near.startswith("did you") else _letters_are(letters)


def _unknown(text: str, hint: str, offset: int = 0) -> InputError:
    return InputError(f"unknown key {quoted(text)}", hint, place=Place(text, offset))
