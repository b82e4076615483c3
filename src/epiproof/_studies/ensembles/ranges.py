"""What is varied, and over what: `0.1:0.5`, `log:1e-3:1`, `normal:0.3:0.05`, `values:1:2:5`, `20%`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from epiproof._algebra.numeric import Floats, as_float
from epiproof._formats.loading import read_expression, read_setting
from epiproof._messages.errors import InputError
from epiproof._messages.notes import Formatted, Note, note
from epiproof._model.model import Model
from epiproof._model.symbols import INITIAL_MARK, symbol

Vary = Mapping[str, str | tuple[float, float]]
NOTED_CUT = 0.001  # of a normal distribution
MAX_VARIED = 200


@dataclass(frozen=True)
class Range:
    """The distribution of one parameter or initial value. `low` and `high` bound it."""

    name: str
    kind: Literal["uniform", "log", "normal", "values"]
    low: float
    high: float
    numbers: tuple[float, ...] = ()  # the mean and the standard deviation, or the values

    def quantiles(self, shares: Floats) -> Floats:
        if self.kind == "values":
            return np.take(np.array(self.numbers), (shares * len(self.numbers)).astype(np.intp), mode="clip")
        if self.kind == "normal":
            from scipy.special import ndtri

            below, within = self._normal_shares()
            levels = np.clip(below + shares * within, np.finfo(float).tiny, 1 - np.finfo(float).epsneg)
            values = self.numbers[0] + self.numbers[1] * ndtri(levels)
        elif self.kind == "log":
            values = self.low ** (1 - shares) * self.high**shares
        else:
            values = self.low * (1 - shares) + self.high * shares
        return np.asarray(np.clip(values, self.low, self.high))

    def _normal_shares(self) -> tuple[float, float]:
        mean, deviation = self.numbers
        below, upto = (math.erfc((mean - end) / deviation / math.sqrt(2)) / 2 for end in (self.low, self.high))
        return below, upto - below

    @property
    def definition(self) -> dict[str, object]:
        if self.kind == "normal":
            return {"mean": self.numbers[0], "sd": self.numbers[1]}
        return {"values": self.numbers} if self.kind == "values" else {"low": self.low, "high": self.high}

    @property
    def description(self) -> Note:
        return Note(f"range.{self.kind}", self.definition)

    def notes(self) -> list[Note]:
        cut = 1 - self._normal_shares()[1] if self.kind == "normal" else 0
        return [note("sweep.normal_cut", name=symbol(self.name), percent=round(100 * cut, 1))] * (cut > NOTED_CUT)


def read_ranges(model: Model, vary: Vary) -> tuple[Range, ...]:
    if not isinstance(vary, Mapping) or not 0 < len(vary) <= MAX_VARIED:
        raise InputError.of("bad-vary.count", most=MAX_VARIED)
    ranges = tuple(_read_range(model, _spelling(model, name), given) for name, given in vary.items())
    names = [item.name for item in ranges]
    for name in names:
        if names.count(name) > 1:
            raise InputError.of("varied-twice.spelt", name=name)
    return ranges


def _spelling(model: Model, name: str) -> str:
    """The model's own spelling of a name typed as in a file, such as β or I_1(0)."""
    return read_setting(model, f"{name}=0")[0]


def _read_range(model: Model, name: str, given: str | tuple[float, float]) -> Range:
    least, most = _limits(model, name)

    def refuse(case: str, **values: Any) -> InputError:
        return InputError.of(f"bad-range.{case}", name=name, given=str(given)[:80], **values)

    kind, numbers = "uniform", []
    if not isinstance(given, str):
        try:
            numbers = [float(number) for number in given]
        except (TypeError, ValueError):
            raise refuse("pair") from None
    elif ":" not in given and given.strip().endswith("%"):
        share, centre = _number(model, given.strip().lstrip("±+-/")), _present_value(model, name)
        if not abs(centre * share) > 0:
            raise refuse("share")
        numbers = [max(least, centre - abs(centre * share)), min(most, centre + abs(centre * share))]
    else:
        parts = [part.strip() for part in given.split(":")]
        if parts[0].lower() in ("uniform", "log", "normal", "values"):
            kind = parts.pop(0).lower()
        if not all(parts) or (len(parts) != 2 and kind != "values"):
            raise refuse("form")
        numbers = [_number(model, part) for part in parts]
    if not numbers or (len(numbers) != 2 and kind != "values") or not all(map(math.isfinite, numbers)):
        raise refuse("finite")
    low, high = (numbers[0], numbers[0]) if kind == "normal" else (min(numbers), max(numbers))
    if low < least or high > most:
        case = "outside_start" if name.endswith(INITIAL_MARK) else "outside"
        raise refuse(case, low=Formatted(least, "g"), high=Formatted(most, "g"))
    if kind == "normal":
        if numbers[1] <= 0:
            raise refuse("deviation")
        return Range(name, "normal", least, most, tuple(numbers))
    if kind == "values":
        return Range(name, "values", low, high, tuple(sorted(set(numbers))))
    if not numbers[0] < numbers[1]:
        raise refuse("order")
    if kind == "log" and low <= 0:
        raise refuse("logarithm")
    return Range(name, "log" if kind == "log" else "uniform", low, high)


def _limits(model: Model, name: str) -> tuple[float, float]:
    for parameter in model.parameters:
        if parameter.name == name:
            return float(parameter.low), float(parameter.high)
    model.with_values({name: 0})  # refuses a name that cannot be given a value
    return -math.inf if _present_value(model, name) < 0 else 0.0, math.inf


def _present_value(model: Model, name: str) -> float:
    initial = model.initial_values.get(name.removesuffix(INITIAL_MARK))
    return as_float(model.written_out(symbol(name)).xreplace(model.values) if initial is None else initial)


def _number(model: Model, text: str) -> float:
    return as_float(model.written_out(read_expression(model, text)).xreplace(model.values))
