"""The populations of a model, and the course that the disease takes through each."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

_STATE_AND_STRATUM = re.compile(r"([^_]+?)(_.+|[0-9]+|(?<=[A-Z])[a-z])")


def populations(names: Sequence[str], links: Sequence[tuple[str, str]]) -> tuple[tuple[str, ...], ...]:
    """The groups that no transfer leaves, in the order of the file."""
    groups, left = [], list(names)
    while left:
        group = _connected(left[0], links)
        groups.append(tuple(name for name in left if name in group))
        left = [name for name in left if name not in group]
    return tuple(groups)


def strata(names: Sequence[str], links: Sequence[tuple[str, str]]) -> list[list[str]]:
    """The age groups or patches of a model that repeats one scheme, as S1, I1, R1 and S2, I2, R2; or none.

    Each lists the same states in the same order. Between two of them, people move without a change of state.
    """
    splits = {name: found.groups() for name in names if (found := _STATE_AND_STRATUM.fullmatch(name))}
    states, marks = (list(dict.fromkeys(split[part] for split in splits.values())) for part in (0, 1))
    named = {split: name for name, split in splits.items()}
    if len(states) < 3 or len(marks) < 2 or not len(names) == len(named) == len(states) * len(marks):
        return []
    if any(splits[a][0] != splits[b][0] and splits[a][1] != splits[b][1] for a, b in links):
        return []
    return [[named[state, mark] for state in states] for mark in marks]


def main_route(group: Sequence[str], links: Sequence[tuple[str, str]], infected: Collection[str]) -> tuple[str, ...]:
    return tuple(_longest_way(_in_flow_order(group, links, infected), links, infected))


def direct_route(route: Sequence[str], links: Sequence[tuple[str, str]], infected: Collection[str]) -> tuple[str, ...]:
    """The route without the boxes that an arrow from an infected one leaps over, such as quarantine and hospital."""
    kept = [0]
    while (at := kept[-1]) < len(route) - 1:
        leaps = (end for end in range(at + 1, len(route)) if route[at] in infected and (route[at], route[end]) in links)
        kept.append(max(leaps, default=at + 1))
    return tuple(route[index] for index in kept)


def _connected(start: str, links: Sequence[tuple[str, str]]) -> set[str]:
    group = {start}
    while more := {end for link in links if group.intersection(link) for end in link} - group:
        group |= more
    return group


def _in_flow_order(names: Sequence[str], links: Sequence[tuple[str, str]], infected: Collection[str]) -> list[str]:
    """Each box before those that it feeds, from the first that can be infected. Arrows that close a cycle go back."""
    finished: list[str] = []
    seen: set[str] = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for target in sorted((end for start, end in links if start == name), key=names.index, reverse=True):
                visit(target)
            finished.append(name)

    susceptible = {start for start, end in links if end in infected and start not in infected}
    for name in sorted(names, key=lambda name: name not in susceptible):
        visit(name)
    return finished[::-1]


def _longest_way(order: Sequence[str], links: Sequence[tuple[str, str]], infected: Collection[str]) -> list[str]:
    """The way with the most infected boxes; of those, the one that reaches them soonest and goes on longest."""
    first = next((start for start in order for end in order if (start, end) in links and end in infected), order[0])
    ways = {first: [first]}

    def worth(way: Sequence[str]) -> tuple[int, int]:
        sick = [index for index, name in enumerate(way) if name in infected]
        return len(sick), (len(way) - 2 * sick[0] if sick else len(way))

    for index, name in enumerate(order):
        if longer := [[*ways[start], name] for start in order[:index] if start in ways and (start, name) in links]:
            ways[name] = max(longer, key=worth)
    return max(ways.values(), key=worth)
