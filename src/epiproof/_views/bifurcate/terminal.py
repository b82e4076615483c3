"""A bifurcation analysis, for the terminal."""

from __future__ import annotations

import math

from epiproof._analysis.bifurcation.results import Bifurcation, Branch
from epiproof._messages.notes import note
from epiproof._messages.phrases import number, plain
from epiproof._model.layout import Layout
from epiproof._model.symbols import fresh_name
from epiproof._views.shared.output import Text, kind_name, number_separator, say, span, table, title

THRESHOLD_ONLY = ("branches.closed", "branches.declining")  # no branch is followed, but a threshold is still sought


def show(found: Bifurcation) -> None:
    name = found.parameter
    if not (found.branches or found.thresholds or any(item.code in THRESHOLD_ONLY for item in found.notes)):
        say(note("terminal.bifurcate.no_branches", title=title(found.model), name=name), "bold")
        return
    searched = span(found.low, found.high, f".{found.digits(6)}g")
    say(note("terminal.bifurcate.title", title=title(found.model), name=name, span=searched), "bold")
    _thresholds(found)
    _coefficients(found)
    if found.branches:
        _special_points(found)
        say()
        _branches(found)


def _value(found: Bifurcation, value: float) -> str:
    return number(value, f".{found.digits(8)}g")


def _thresholds(found: Bifurcation) -> None:
    name, r0 = found.parameter, fresh_name(found.model.taken_names, ("R0", "R0_computed"))
    if found.thresholds:
        values = number_separator().join(_value(found, value) for value in sorted(found.thresholds))
        say(note("terminal.bifurcate.thresholds", r0=r0, name=name, values=values))
    elif found.has_r0 and found.thresholds_complete:
        say(note("terminal.bifurcate.no_threshold", r0=r0))
    elif found.has_r0:
        say(note("terminal.bifurcate.no_threshold_found", r0=r0))
    if found.direction:
        direction = note(f"terminal.bifurcate.{found.direction}", r0=r0)
        if found.threshold is not None and len(found.thresholds) > 1:
            value = _value(found, found.threshold)
            say(note("terminal.bifurcate.direction_at", name=name, value=value, direction=direction))
        else:
            say(note("terminal.bifurcate.direction", direction=direction))


def _coefficients(found: Bifurcation) -> None:
    if not (both := found.coefficients):
        return
    say(note("terminal.bifurcate.coefficients", name=both.anchor))
    for letter, value, formula in (("a", both.a, both.a_formula), ("b", both.b, both.b_formula)):
        sides = [fresh_name(found.model.taken_names, (letter, f"coefficient {letter}")), number(value, ".6g")]
        if formula is not None and not formula.is_Integer:
            sides.insert(1, plain(formula.xreplace(found.abbreviations), layout=Layout(found.model)))
        say("  " + " = ".join(sides))


def _special_points(found: Bifurcation) -> None:
    none = note("terminal.bifurcate.none" if found.complete else "terminal.none_found")
    for kind, points in (("folds", found.folds), ("hopfs", found.hopfs)):
        values = number_separator().join(f"{found.parameter} = {_value(found, point.value)}" for point in points)
        say(note(f"terminal.bifurcate.{kind}", points=values or none))


def _branches(found: Bifurcation) -> None:
    rows: list[list[Text]] = [
        [
            kind_name(branch.kind),
            note(f"terminal.{branch.stability}"),
            span(branch.points[0].value, branch.points[-1].value, f".{found.digits(5)}g"),
            _levels(found, branch),
        ]
        for branch in found.branches
    ]
    level = note("chapter_model.role_infected" if found.infected else "bifurcation.total")
    table([note("terminal.bifurcate.branch"), note("terminal.stability"), found.parameter, level], rows)


def _levels(found: Bifurcation, branch: Branch) -> Text:
    """The levels at a branch's ends. An end that lies within rounding of a threshold is at zero."""
    ends = branch.points[0], branch.points[-1]
    meets = (any(math.isclose(end.value, value, rel_tol=1e-7) for value in found.thresholds) for end in ends)
    tiny = 1e-9 * max(end.level for end in ends)
    first, last = (0 if at and end.level <= tiny else end.level for end, at in zip(ends, meets, strict=True))
    return number(first, ".5g") if first == last else span(first, last, ".5g")
