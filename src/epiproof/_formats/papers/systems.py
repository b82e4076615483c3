"""Differential equations gathered into systems. One system may be spread over several displays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from epiproof._formats.papers.manuscript import Manuscript
from epiproof._formats.papers.notation import Signs, flat
from epiproof._formats.papers.relations import Equation, has_derivative
from epiproof._formats.papers.spelling import Spelling

# Characters of text that may stand between two parts of a system, by how the later part is tied to the earlier.
_IF_NEEDED, _IF_MUTUAL, _IF_FED = 3000, 12_000, 400
_SPELLING = Spelling()


@dataclass
class _Group:
    equations: list[Equation] = field(default_factory=list)
    states: set[str] = field(default_factory=set)
    uses: set[str] = field(default_factory=set)

    def take(self, other: _Group) -> None:
        self.equations += other.equations
        self.states |= other.states
        self.uses |= other.uses


def rate_of(equation: Equation) -> Signs:
    """The right side of a differential equation. Nothing for dS/dt = ... = 0, or for one in other derivatives."""
    sides = [side for side in equation.sides[1:] if not has_derivative(side)]
    if not sides or (len(equation.sides) > 2 and any(map(_is_zero, sides))):
        return ()
    spelt_out = [side for side in sides if any(sign.text in ("+", "-") for sign in flat(side))]
    return (spelt_out or sides[-1:])[0]


def _is_zero(side: Signs) -> bool:
    return [sign.text for sign in side] == ["0"]


def _is_split(side: Signs) -> bool:
    """Whether it is the F - V of the next-generation method."""
    return any(sign.style == "script" and sign.text == "F" for sign in side)


def _mentioned(side: Signs) -> set[str]:
    """Every name that these signs may hold, under any spelling."""
    row = list(flat(side))
    names = [sign for sign in row if sign.kind == "name"]
    runs = [row[at : at + size] for size in (2, 3) for at in range(len(row) - size + 1)]
    words = {_SPELLING.name(run) for run in runs if all(sign.kind == "name" for sign in run)}
    return words | {_SPELLING.name([sign], labelled=labelled) for sign in names for labelled in (True, False)}


def systems(paper: Manuscript) -> list[list[Equation]]:
    """The systems in the paper's order. Lone equations count only in a paper that has nothing else."""
    defined: dict[str, set[str]] = {}
    for item in paper.statements:
        if head := _SPELLING.head(item.sides[0]):
            defined.setdefault(head.name, set()).update(_mentioned(item.sides[1]))
    found = [item for item in paper.equations if item.state and rate_of(item) and not _is_split(rate_of(item))]
    groups = [
        group
        for displayed in (True, False)
        for group in _joined(_blocks([item for item in found if item.formula.displayed == displayed], defined), defined)
        if not all(_is_zero(rate_of(item)) for item in group.equations) and group.states & group.uses
    ]
    groups = [group for group in groups if len(group.equations) > 1] or groups
    return sorted((group.equations for group in groups), key=lambda system: system[0].offset)


def _blocks(found: Sequence[Equation], defined: dict[str, set[str]]) -> list[_Group]:
    """The equations of each display, cut where a name comes again."""
    blocks: list[_Group] = []
    for item in found:
        name, uses = _SPELLING.name(item.state), _mentioned(rate_of(item))
        for _ in range(3):
            uses |= {other for used in uses for other in defined.get(used, ())}
        if not blocks or item.formula is not blocks[-1].equations[-1].formula or name in blocks[-1].states:
            blocks.append(_Group())
        blocks[-1].take(_Group([item], {name}, uses))
    return blocks


def _joined(blocks: Sequence[_Group], defined: dict[str, set[str]]) -> Iterator[_Group]:
    system = _Group()
    for block in _runs(list(_without_totals(blocks, defined))):
        if not _belongs(block, system):
            yield system
            system = _Group()
        system.take(block)
    yield system


def _without_totals(blocks: Sequence[_Group], defined: dict[str, set[str]]) -> Iterator[_Group]:
    """Drop a lone derivative of a population or of a Lyapunov function, which follows from the system before it."""
    before = _Group()
    for block in blocks:
        name = min(block.states)
        is_defined = len(defined.get(name, set()) & before.states) > 1 and name[0] in "NVLWUPT"
        is_total = is_defined or (name[0] == "N" and name not in before.uses and len(before.states) > 1)
        if len(block.states) > 1 or name in before.states or not is_total:
            before = _Group() if before.states & block.states else before
            before.take(block)
            yield block


def _runs(blocks: Sequence[_Group]) -> list[_Group]:
    """Displays with next to no words between them are one."""
    runs: list[_Group] = []
    for block in blocks:
        is_next = bool(runs) and not runs[-1].states & block.states and _distance(runs[-1], block) <= 60
        if not is_next or (len(block.states) > 1 and not _belongs(block, runs[-1])):
            runs.append(_Group())
        runs[-1].take(block)
    return runs


def _distance(earlier: _Group, later: _Group) -> int:
    return later.equations[0].formula.start - earlier.equations[-1].formula.end


def _belongs(block: _Group, system: _Group) -> bool:
    if not system.equations or block.states & system.states:
        return False
    is_needed, is_fed = bool(system.uses & block.states), bool(block.uses & system.states)
    one_by_one = len({id(item.formula) for item in system.equations}) == len(system.equations)
    is_adjoint = len(block.states) > 1 and all(name.startswith(("lambda", "p", "psi")) for name in block.states)
    if is_needed:
        return _distance(system, block) < (_IF_MUTUAL if is_fed else _IF_NEEDED)
    is_told_in_turn = one_by_one and _distance(system, block) < _IF_NEEDED and len(block.states) == 1
    is_state = (
        not any(name[0] in "VLWN" for name in block.states) or len(system.states) < 3 or _distance(system, block) < 100
    )
    return is_fed and not is_adjoint and is_state and (is_told_in_turn or _distance(system, block) < _IF_FED)
