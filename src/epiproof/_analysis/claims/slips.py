"""Guesses at how a wrong result came about. Each is offered only where it reproduces what was printed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import sympy

from epiproof._analysis.claims.facts import Facts, prints_as
from epiproof._analysis.equilibria.finding import InitialValuesNeeded
from epiproof._messages.notes import Note, note
from epiproof._model.claims import Printed
from epiproof._model.model import Model
from epiproof._model.symbols import symbol

MOST_TRIALS = 40
MOST_COMPARTMENTS = 12  # for trials at other values
TELLING_DIGITS = 3  # fewer could match by chance


def digits_of(printed: Printed) -> str:
    return str(abs(round(printed.expression / printed.step))) if printed.step else ""


def slip_of_the_pen(printed: Printed, true: float, model: Model) -> Note | None:
    digits = digits_of(printed)
    if len(digits.rstrip("0")) < TELLING_DIGITS or not true:
        return None
    if prints_as(-true, printed):
        return note("slip.sign")
    for power in (*range(-12, 0), *range(1, 13)):
        if prints_as(true * 10.0**power, printed):
            return note("slip.power_of_ten", power=power)
    for name, value in model.values.items():
        for code, factor in (("slip.factor_too_many", float(value)), ("slip.factor_missing", 1 / float(value or 1))):
            if len(digits) > TELLING_DIGITS and prints_as(true * factor, printed):
                return note(code, name=name)
    if len(digits) > 2 * TELLING_DIGITS - 1 and (typo := _typing_slip(digits, true, float(printed.expression))):
        return note(typo)
    close = abs(true / float(printed.expression) - 1) < 0.01
    return note("slip.rounding") if close else None


def _typing_slip(digits: str, true: float, printed: float) -> str | None:
    def is_true(text: str) -> bool:
        longer = f"{abs(true):.{len(text) + 3}e}".replace(".", "")
        return text in (longer[: len(text)], f"{abs(true):.{len(text) - 1}e}".replace(".", "")[: len(text)])

    places = range(len(digits) - 2)  # a difference in the last digits is rounding
    if not 0.05 < true / printed < 20:
        return None
    if any(is_true(digits[:i] + digits[i + 1 :]) for i in places):
        return "slip.extra_digit"
    if any(is_true(digits[:i] + digits[i + 1] + digits[i] + digits[i + 2 :]) for i in range(len(digits) - 1)):
        return "slip.swapped_digits"
    if any(is_true(digits[:i] + other + digits[i + 1 :]) for i in places for other in "0123456789"):
        return "slip.wrong_digit"
    if any(is_true(digits[:i] + other + digits[i:]) for i in places for other in "0123456789"):
        return "slip.lost_digit"
    return None


def true_elsewhere(facts: Facts, others: Sequence[Facts], holds: Callable[[Facts], bool]) -> Note | None:
    """Another scenario, or one other value of a parameter, for which the claim is right."""
    for other in others[:MOST_TRIALS]:
        if holds(other):
            return note("slip.scenario", scenario=other.model.scenario)
    if len(facts.system.names) > MOST_COMPARTMENTS or not facts.found.complete:
        return None
    for name, value in islice(_other_values(facts.model, [other.model for other in others]), MOST_TRIALS):
        with suppress(InitialValuesNeeded):  # as with no births
            if (changed := facts.changed({name: value})) and holds(changed):
                return note("slip.other_value", name=symbol(name), value=value)
    return None


def _other_values(model: Model, scenarios: Sequence[Model]) -> Iterator[tuple[str, sympy.Expr]]:
    """Parameters that the scenarios vary come first."""
    varied = {name for other in scenarios for name, value in other.values.items() if model.values.get(name) != value}
    for name, value in sorted(model.values.items(), key=lambda item: item[0] not in varied):
        for other in dict.fromkeys((sympy.S.Zero, sympy.S.One, value * 10, value / 10)):
            if other != value:
                yield name.name, other


def wrong_factor(pairs: Sequence[tuple[Facts, float, float]]) -> Note | None:
    """From (trial, printed formula's value, true value): a factor by which they differ in every trial."""
    if len(pairs) < 2 or not all(printed and true for _, printed, true in pairs):
        return None
    ratios = [printed / true for _, printed, true in pairs]
    for name in pairs[0][0].model.values:
        for code, power in (("slip.factor_too_many", 1), ("slip.factor_missing", -1)):
            values = [float(facts.model.values[name]) for facts, _, _ in pairs]
            if all(
                value and abs(ratio / value**power - 1) < 1e-10 for ratio, value in zip(ratios, values, strict=True)
            ):
                return note(code, name=name)
    if all(abs(ratio / ratios[0] - 1) < 1e-10 for ratio in ratios):
        return note("slip.sign") if abs(ratios[0] + 1) < 1e-10 else note("slip.constant_factor", factor=ratios[0])
    return None
