"""Normal forms of grammars: no useless rules, bodies of two symbols, no empty or unit cycles."""

from collections import defaultdict

from boltzword.model.charset import CharSet
from boltzword.model.grammar import Body, Draft, Grammar, Role, Symbol, children
from boltzword.model.graph import components_of

_LONGEST_INLINED = 8


def trimmed(grammar: Grammar) -> Grammar:
    """Only the rules that some word uses, with the start first. Short helpers are inlined."""
    finishing = grammar.shortest
    useful = {
        head: [
            body
            for body in grammar.rules[head]
            if all(s in finishing if isinstance(s, int) else len(s) for s in body)
        ]
        for head in finishing
    }
    inlined: dict[Symbol, Body] = {}

    def expanded(body: Body) -> Body:
        return tuple(part for symbol in body for part in inlined.get(symbol, (symbol,)))

    for head, bodies in useful.items():
        is_helper = len(bodies) == 1 and grammar.roles[head] == Role()
        if is_helper and len(body := expanded(bodies[0])) <= _LONGEST_INLINED:
            inlined[head] = body

    draft = Draft()
    order = [grammar.start]
    number = {grammar.start: 0}
    for head in order:
        bodies = [expanded(body) for body in useful.get(head, ())]
        for body in bodies:
            for child in children(body):
                if number.setdefault(child, len(order)) == len(order):
                    order.append(child)
        renamed = (tuple(number[s] if isinstance(s, int) else s for s in b) for b in bodies)
        draft.add(renamed, grammar.roles[head])
    return draft.finish(0)


def in_pairs(grammar: Grammar) -> Grammar:
    """The same derivations, with at most two symbols a body."""
    draft = Draft(grammar)
    helpers: dict[Body, int] = {}

    def shortened(body: Body) -> Body:
        pair = body[-2:]
        for symbol in reversed(body[:-2]):
            if pair not in helpers:
                helpers[pair] = draft.add([pair])
            pair = symbol, helpers[pair]
        return pair

    for head, bodies in enumerate(grammar.rules):
        draft.rules[head] = [shortened(body) for body in bodies]
    return draft.finish(grammar.start)


def acyclic(grammar: Grammar) -> Grammar:
    """The same words from a trimmed grammar in which no nonterminal derives just itself."""
    if not unit_cycles(grammar):
        return grammar
    grammar = trimmed(_empty_words_apart(in_pairs(grammar)))
    draft = Draft(grammar)
    for cycle in unit_cycles(grammar):
        for root in cycle:
            _unroll(grammar, draft, cycle, root)
    return trimmed(draft.finish(grammar.start))


def _sole_children(grammar: Grammar, body: Body) -> list[int]:
    """The nonterminals of a body that can give all of its letters."""
    solid = [s for s in body if isinstance(s, CharSet) or s not in grammar.nullable]
    return children(tuple(solid) or body) if len(solid) <= 1 else []


def unit_cycles(grammar: Grammar) -> list[frozenset[int]]:
    pairs = [
        (head, child)
        for head, bodies in enumerate(grammar.rules)
        for body in bodies
        for child in _sole_children(grammar, body)
    ]
    component = components_of(pairs, len(grammar.rules)).tolist()
    cycles = defaultdict(set)
    for head, child in pairs:
        if component[head] == component[child]:
            cycles[component[head]].add(head)
    return [frozenset(cycle) for cycle in cycles.values()]


def _empty_words_apart(grammar: Grammar) -> Grammar:
    """Each nonterminal loses the empty word to a twin, which derives it in one way only."""
    draft = Draft(grammar)
    twin: dict[Symbol, int] = {}
    for head, (size, body) in grammar.shortest.items():
        if size == 0:
            twin[head] = draft.add([tuple(twin[s] for s in body)], grammar.roles[head])
    for head, bodies in enumerate(grammar.rules):
        draft.rules[head] = [body for body in bodies if body]
        for left, right in (body for body in bodies if len(body) == 2):
            if left in twin:
                draft.rules[head].append((twin[left], right))
            if right in twin:
                draft.rules[head].append((left, twin[right]))
    if grammar.start not in twin:
        return draft.finish(grammar.start)
    return draft.finish(draft.add([(grammar.start,), (twin[grammar.start],)]))


def _unroll(grammar: Grammar, draft: Draft, cycle: frozenset[int], root: int) -> None:
    """Let `root` reach each member of its cycle along one shortest path, through copies."""
    order = [root]
    copy = {root: root}
    for head in order:
        bodies = []
        for body in grammar.rules[head]:
            sole = _sole_children(grammar, body)
            if not sole or sole[0] not in cycle:
                bodies.append(body)
            elif sole[0] not in copy:
                copy[sole[0]] = draft.add(role=grammar.roles[sole[0]])
                order.append(sole[0])
                bodies.append(tuple(copy[sole[0]] if s == sole[0] else s for s in body))
        draft.rules[copy[head]] = bodies
