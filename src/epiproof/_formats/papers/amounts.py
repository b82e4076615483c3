"""A printed value: its number, its unit of time, and whether it is one value at all."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from epiproof._formats.papers.meaning import number_of
from epiproof._formats.papers.notation import Signs, flat
from epiproof._formats.papers.relations import closing, outermost
from epiproof._formats.papers.spelling import Spelling, grouped

DAYS = {
    "hour": Fraction(1, 24),
    "day": Fraction(1),
    "week": Fraction(7),
    "month": Fraction(365, 12),
    "year": Fraction(365),
}
_UNITS = {
    "hour": "hours?|jam",
    "day": "days?|hari|d[ií]as?|jours?|d(?=\\W*-1)",
    "week": "weeks?|wk|minggu|pekan|semanas?",
    "month": "months?|bulan|meses",
    "year": "years?|yrs?|tahun|años?|anos?",
}
_UNIT = re.compile("(?i)(?<![a-z])(?:per ?)?(?:" + "|".join(f"(?P<{k}>{v})" for k, v in _UNITS.items()) + ")(?![a-z])")
_GOES_ON = re.compile(
    r"(?i)\s*(?:[-–—,;~]+|to|or|and|atau|dan|sampai|hingga|s/?d)\s*\.?\d[\d.,]*(?![\d.,]*\s*(?:/\s*[^\d\s]|[=%]))"
    r"|\s*(?:million|billion|thousand|juta|ribu|miliar|[kM]\b|per\s*\d|[x×]\s*\d)"
)


@dataclass(frozen=True)
class Amount:
    text: str  # in the model language, or as printed if it has no value
    value: float | None  # None for a range, a list or a number with two readings
    unit: str = ""
    is_rate: bool = False  # per unit, as against a length of time

    def inverted(self) -> Amount:
        value = 1 / self.value if self.value else None
        return Amount(f"1/{grouped(self.text)}", value, self.unit, not self.is_rate)

    def converted(self, unit: str) -> Amount:
        if self.value is None or not self.unit or self.unit == unit:
            return self
        ratio = DAYS[unit] / DAYS[self.unit] if self.is_rate else DAYS[self.unit] / DAYS[unit]
        text = grouped(self.text) + f"*{ratio.numerator}" * (ratio.numerator > 1)
        text += f"/{ratio.denominator}" * (ratio.denominator > 1)
        return Amount(text, self.value * float(ratio), unit, self.is_rate)


def time_unit(text: str) -> tuple[str, bool]:
    """The unit of time that these words name, and whether they mean per that unit."""
    if not (found := _UNIT.search(text := text.replace("−", "-").replace("⁻¹", "-1"))):
        return "", False
    is_rate = re.search(r"(?i)per|/", text[: found.end()]) or re.match(r"[\s)\]^(]*[-–] ?1", text[found.end() :])
    return found.lastgroup or "", bool(is_rate)


def amount(row: Signs, spelling: Spelling, after: str = "", units: str = "") -> Amount | None:
    """The value with which these signs begin. `after` is the text behind them, and `units` may name their unit."""
    end = _number_end(row)
    number, rest = row[:end], row[end:]
    while number and number[-1].kind == "operator" and number[-1].text != "%":
        number, rest = number[:-1], (number[-1], *rest)
    if not any(sign.kind == "number" for sign in flat(number)):
        return None
    remark = "".join(
        " " * (sign.spaced or sign.style == "word") + sign.text + "/" * bool(sign.under) for sign in flat(rest)
    )
    unit, is_rate = time_unit(remark or re.split(r"[,.;$](?!\^)| and | dan ", after[:30])[0])
    first = next((sign for sign in rest if sign.kind not in ("operator", "gap", "open")), None)
    is_word = first is not None and (first.style == "word" or (bool(unit) and len(remark) < 25))
    if first is not None and first.kind in ("name", "function", "fraction", "other") and not is_word:
        return None
    if rest and rest[0].text in ("+", "-", "*", "/") and not is_word and not (first and first.kind == "prose"):
        return None
    text = spelling.text(number)
    is_range = any(
        index and sign.text == "-" and number[index - 1].text not in "*/" for index, sign in outermost(number)
    )
    is_one = not _GOES_ON.match(remark or after) and not (is_range and not re.match(r"1 - 0\.", text))
    value = number_of(text) if is_one else None
    if value is None:
        more = _GOES_ON.match(remark or after)
        return Amount(" ".join(f"{text} {more[0] if more else ''}".split()), None)
    return Amount(text, value, *((unit, is_rate) if unit else time_unit(units)))


def _number_end(row: Signs) -> int:
    index = 0
    while index < len(row):
        sign, end = row[index], index + 1
        if sign.kind == "open":
            end = closing(row, index) + 1
            if index and row[index - 1].kind != "operator" and (sign.spaced or row[index - 1].kind == "number"):
                break  # an interval, a citation or a unit
        inside = ("number", "operator", "fraction", "power", "open", "close", *["comma"] * (sign.kind == "open"))
        if any(part.kind not in inside and part.text != "sqrt" for part in flat(row[index:end])):
            break
        index = end
    return index
