"""Writing small nonterminals into the rules that use them, so that a letter takes fewer steps."""

from collections import defaultdict
from typing import NamedTuple

from boltzword.system.system import Label

_MOST_RULES = 5_000
_MOST_GROWTH = 2
_LONGEST = 16


class Link(NamedTuple):
    """One rule of a system, before its label has a number."""

    label: Label
    children: tuple[int, ...]


def inlined(rules: dict[int, list[Link]], start: int) -> dict[int, list[Link]]:
    """The same derivations. No rule gets a third child, and rules with two get no more common."""
    if sum(map(len, rules.values())) > _MOST_RULES:
        return _without_leaves(rules, start)
    rules, users = dict(rules), defaultdict(set)
    for head, links in rules.items():
        for child in (child for link in links for child in link.children):
            users[child].add(head)
    for head in sorted(rules, reverse=True):
        own = rules[head]
        if head == start or head in users[head] or any(_length(link) > _LONGEST for link in own):
            continue
        before = [*own, *(link for user in users[head] for link in rules[user])]
        if sum(len(own) ** link.children.count(head) for link in before) > len(before) + 64:
            continue
        changed = {
            user: [new for link in rules[user] for new in _expanded(link, head, own)]
            for user in users[head]
        }
        after = [link for links in changed.values() for link in links]
        if len(after) <= len(before) + _MOST_GROWTH and _products(after) <= _products(before):
            rules |= changed
            del rules[head]
            for child in {child for link in own for child in link.children}:
                users[child] = users[child] - {head} | users[head]
    return rules


def _without_leaves(rules: dict[int, list[Link]], start: int) -> dict[int, list[Link]]:
    """For a large system: only the nonterminals with one short rule and no child."""
    leaves = {
        head: own
        for head, own in rules.items()
        if head != start and len(own) == 1 and not own[0].children and _length(own[0]) <= _LONGEST
    }

    def expanded(link: Link) -> Link:
        for child in sorted(leaves.keys() & link.children) if len(link.children) > 1 else ():
            (link,) = _expanded(link, child, leaves[child])
        return link

    return {head: list(map(expanded, own)) for head, own in rules.items()} if leaves else rules


def _length(link: Link) -> int:
    return sum(map(len, link.label.segments)) + len(link.label.marks)


def _products(links: list[Link]) -> float:
    counts = [len(link.children) for link in links]
    return counts.count(2) if max(counts, default=0) <= 2 else float("inf")


def _expanded(link: Link, head: int, own: list[Link]) -> list[Link]:
    links = [link]
    for slot in reversed(range(len(link.children))):
        if link.children[slot] == head:
            links = [_substituted(outer, slot, inner) for outer in links for inner in own]
    return links


def _substituted(outer: Link, slot: int, inner: Link) -> Link:
    around, within = outer.label.segments, list(inner.label.segments)
    position = sum(map(len, around[: slot + 1])) + slot
    width = sum(map(len, within)) + len(inner.children)
    within[0] = around[slot] + within[0]
    within[-1] += around[slot + 1]
    marks = (
        *(mark for mark in outer.label.marks if mark[0] <= position),
        (position, inner.label.role),
        *((position + at, role) for at, role in inner.label.marks),
        (position + width, None),
        *((at + width - 1, role) for at, role in outer.label.marks if at > position),
    )
    label = Label((*around[:slot], *within, *around[slot + 2 :]), outer.label.role, marks)
    return Link(label, (*outer.children[:slot], *inner.children, *outer.children[slot + 1 :]))
