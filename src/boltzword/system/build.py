"""From a normal form and some keys to a system. Letters that no key tells apart stay together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from boltzword.compiled import Array, ints
from boltzword.model.automaton import Automaton
from boltzword.model.charset import ANY_LETTER, CharSet, partition
from boltzword.model.grammar import Body, Grammar, Role
from boltzword.model.graph import flattened, gathered, grouped, kinds_of, sources
from boltzword.model.motifs import Motif, tagger
from boltzword.model.product import product
from boltzword.model.source import Normal
from boltzword.system.inlining import Link, inlined
from boltzword.system.keys import Key, MotifKey, RuleKey
from boltzword.system.system import NONE, PASS, Label, Labels, System, assembled


def build(normal: Normal, keys: Sequence[Key], sizes: Sequence[int] | None = None) -> System | None:
    """The system of a language, with one feature for each key; None if it has no word."""
    body = normal.body
    hits: Sequence[frozenset[Motif]] = (frozenset(),)
    if motifs := [key.motif for key in keys if isinstance(key, MotifKey)]:
        marks = tagger(motifs, ANY_LETTER)
        hits = marks.hits
        if isinstance(body, Automaton):
            body = body.tagged_by(marks.automaton)
        else:
            body = product(body, marks.automaton)
    alike = [CharSet.of(np.flatnonzero(ints(sizes) == size).tolist()) for size in set(sizes or ())]
    kinds = partition(
        [ANY_LETTER, *alike, *(key for key in keys if isinstance(key, CharSet))]
    ).atoms
    shapes = {PASS: 0}
    if isinstance(body, Automaton):
        start, columns = 0, _automaton_rules(body, kinds, shapes)
    else:
        start, columns = body.start, _grammar_rules(body, kinds, shapes)
    labels = Labels(tuple(shapes), _vectors(list(shapes), keys, hits, sizes))
    head, left, right, label = map(ints, columns)
    return assembled(labels, start, head, left, right, label, np.zeros(len(head)))


def _vectors(
    shapes: Sequence[Label],
    keys: Sequence[Key],
    hits: Sequence[frozenset[Motif]],
    sizes: Sequence[int] | None,
) -> Array:
    """Every letter of a set counts alike, so its first one stands for it."""
    first, letters = flattened(
        [[s.first for part in shape.segments for s in part] for shape in shapes]
    )
    roles = [[shape.role, *(role for _, role in shape.marks if role)] for shape in shapes]
    owner, columns = sources(first), []
    for key in (None, *keys):
        match key:
            case None:
                columns.append(
                    np.bincount(owner, ints(sizes)[letters] if sizes else None, len(shapes))
                )
            case CharSet(bounds):
                inside = np.searchsorted(bounds, letters, side="right") % 2
                columns.append(np.bincount(owner, inside, len(shapes)))
            case RuleKey(name):
                columns.append(ints([sum(name == role.name for role in own) for own in roles]))
            case MotifKey(motif):
                columns.append(
                    ints([sum(motif in hits[role.hit] for role in own) for own in roles])
                )
    return ints(np.column_stack(columns))


def _parts(letters: CharSet, kinds: Sequence[CharSet]) -> list[CharSet]:
    return [letters] if len(letters) == 1 else [part for kind in kinds if (part := letters & kind)]


def _automaton_rules(
    dfa: Automaton, kinds: Sequence[CharSet], shapes: dict[Label, int]
) -> Sequence[Array]:
    """One rule for each pair of states and kind of letter, in the order of their first letters."""
    parts = partition([*dfa.classes, *kinds])
    kind_of = partition(kinds).classify(ints([atom.first for atom in parts.atoms]))
    edge, member = gathered(parts.first, dfa.label)
    source, target, atom = dfa.source[edge], dfa.target[edge], parts.members[member]
    # Two sorts of keys that are nearly in order are far faster than one lexsort.
    order = np.argsort(pair := source * dfa.states + target, kind="stable")
    rank = np.argsort(np.argsort(kind_of, kind="stable"))
    pair = np.cumsum(np.diff(pair[order], prepend=-1) != 0)
    order = order[np.argsort(pair * len(rank) + rank[atom[order]], kind="stable")]
    source, target, atom = source[order], target[order], atom[order]
    changes = [np.diff(column, prepend=-1) != 0 for column in (source, target, kind_of[atom])]
    begin = np.flatnonzero(changes[0] | changes[1] | changes[2])
    end = np.append(begin[1:], len(atom))

    # Equal sets of atoms are found by the sum of random codes, so Python sees each only once.
    codes = np.random.default_rng(0).integers(2**64, size=len(parts.atoms) + 1, dtype=np.uint64)
    sums = np.append(np.uint64(0), np.cumsum(codes[atom]))
    tags = dfa.tags[target[begin]]
    signature = sums[end] - sums[begin] + codes[-1] * tags.astype(np.uint64)
    samples, which = kinds_of(signature)
    labels = []
    for sample in samples:
        letters = CharSet.union(parts.atoms[a] for a in atom[begin[sample] : end[sample]])
        shape = Label(((letters,), ()), Role(hit=int(tags[sample])))
        labels.append(shapes.setdefault(shape, len(shapes)))

    by_letter = grouped(atom[begin], len(parts.atoms))[1]
    final = np.flatnonzero(dfa.accepting)
    stop = np.full(len(final), shapes.setdefault(Label(((),)), len(shapes)))
    return (
        np.append(final, source[begin][by_letter]),
        np.append(np.full(len(final), NONE), target[begin][by_letter]),
        np.full(len(final) + len(begin), NONE),
        np.append(stop, ints(labels)[which][by_letter]),
    )


def _grammar_rules(
    grammar: Grammar, kinds: Sequence[CharSet], shapes: dict[Label, int]
) -> Sequence[Array]:
    """Each body is cut into links of at most two children and one set that the keys split."""
    split = {s: _parts(s, kinds) for s in grammar.sets}
    rules: dict[int, list[Link]] = defaultdict(list)
    tails: dict[Body, int] = {}

    def emit(head: int, link: Body, role: Role) -> None:
        forms: list[Body] = [link]
        for i, symbol in enumerate(link):
            if isinstance(symbol, CharSet) and len(split[symbol]) > 1:
                forms = [(*link[:i], part, *link[i + 1 :]) for part in split[symbol]]
        for form in forms:
            segments: list[list[CharSet]] = [[]]
            inner = []
            for symbol in form:
                if isinstance(symbol, CharSet):
                    segments[-1].append(symbol)
                else:
                    inner.append(symbol)
                    segments.append([])
            rules[head].append(Link(Label(tuple(map(tuple, segments)), role), tuple(inner)))

    for head, bodies in enumerate(grammar.rules):
        for body in _merged(bodies, split, kinds):
            link: list[int | CharSet] = []
            held = {True: 0, False: 0}
            for symbol in reversed(body):
                is_child = isinstance(symbol, int)
                if isinstance(symbol, int) or len(split[symbol]) > 1:
                    if held[is_child] == 1 + is_child:
                        if (tail := tuple(reversed(link))) not in tails:
                            tails[tail] = len(grammar.rules) + len(tails)
                            emit(tails[tail], tail, Role())
                        link, held = [tails[tail]], {True: 1, False: 0}
                    held[is_child] += 1
                link.append(symbol)
            emit(head, tuple(reversed(link)), grammar.roles[head])
    rows = [
        (head, *(*link.children, NONE, NONE)[:2], shapes.setdefault(link.label, len(shapes)))
        for head, links in inlined(rules, grammar.start).items()
        for link in links
    ]
    return tuple(ints(rows).reshape(-1, 4).T)


def _merged(
    bodies: Sequence[Body], split: dict[CharSet, list[CharSet]], kinds: Sequence[CharSet]
) -> list[Body]:
    """Bodies that differ only in a disjoint first set become one. No derivation is lost."""
    groups: dict[Body, list[CharSet]] = defaultdict(list)
    merged = []
    for body in bodies:
        if body and isinstance(body[0], CharSet):
            groups[body[1:]].append(body[0])
        else:
            merged.append(body)
    for rest, firsts in groups.items():
        if len(firsts) > 1 and len(union := CharSet.union(firsts)) == sum(map(len, firsts)):
            firsts = [union]
            if union not in split:
                split[union] = _parts(union, kinds)
        merged += [(first, *rest) for first in firsts]
    return merged
