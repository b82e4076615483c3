"""A formula cut into its equations, however they are spread over rows and columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from epiproof._formats.papers.layout import Formula
from epiproof._formats.papers.notation import Sign, Signs, flat, signs

_BREAKS = ("gap", "row", "comma", "prose")
_UNIT_WORDS = re.compile(r"(?i)%|(per|/|1/)? ?(day|week|month|year|hari|minggu|bulan|tahun)|per ")


@dataclass(frozen=True, eq=False)
class Equation:
    """Two or more sides with equals signs between them."""

    sides: tuple[Signs, ...]
    formula: Formula
    offset: int
    stray: Signs = ()  # what follows it with no sign between, and may or may not belong to it
    more: bool = False  # whether further numbers follow it, as in a = 1, 2, 3
    is_last: bool = False  # of its formula

    @cached_property
    def state(self) -> Signs:
        """The name whose derivative stands on the left, or nothing."""
        return differentiated(self.sides[0])


def equations(formula: Formula) -> list[Equation]:
    if not re.search(r"[=≈≔]|\\(approx|equiv|simeq|coloneqq|triangleq|cong|doteq)", formula.text):
        return []
    text = formula.text
    if re.search(r"d\s*\[[A-Z]+\]|\\dot\s*\{\[", text):  # a network model counts nodes [S] and pairs [SI]
        text = re.sub(r"\[([A-Z]+)\]", lambda found: rf"\mathrm{{{found[1]}}}" + "_{count}" * (len(found[1]) > 1), text)
    found: list[Equation] = []
    follows = False  # whether only a space parts this statement from the last equation
    for statement, before in _statements(_with_columns_opened(signs(text, formula.start))):
        relations = {sign.text for _, sign in outermost(statement) if sign.kind == "relation"}
        sides = tuple(map(_without_number, split(statement, "=")))
        if "=" in relations and len(relations) > 1 and not differentiated(sides[0]):  # R0 = 2.5 > 1
            cut = next(index for index, sign in outermost(statement) if sign.kind == "relation" and sign.text != "=")
            sides, relations = tuple(split(statement[:cut], "=")), {"="}
        if relations == {"="} and len(sides) > 1 and all(sides):
            found.append(Equation(sides, formula, max(statement[0].offset, formula.start)))
            follows = True
            continue
        if follows and not relations and before <= {"gap", "row"} and not _is_tag(statement):
            found[-1] = replace(found[-1], stray=statement)
        elif follows and not relations and statement[0].kind == "number" and before & {"comma", "prose"}:
            found[-1] = replace(found[-1], more=True)
        follows = False
    return [*found[:-1], replace(found[-1], is_last=True)] if found else []


def outermost(row: Sequence[Sign]) -> Iterator[tuple[int, Sign]]:
    depth = 0
    for index, sign in enumerate(row):
        depth += sign.kind == "open"
        if depth <= 0:
            yield index, sign
        depth -= sign.kind == "close"


def split(row: Signs, *texts: str) -> list[Signs]:
    cuts = [index for index, sign in outermost(row) if sign.text in texts and sign.kind != "prose"]
    return [row[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(row)], strict=True)]


def closing(row: Sequence[Sign], opening: int) -> int:
    """The index of the bracket that closes the one at `opening`, or the row's length."""
    depth = 0
    for index in range(opening, len(row)):
        depth += (row[index].kind == "open") - (row[index].kind == "close")
        if not depth:
            return index
    return len(row)


def entries(row: Signs) -> list[Signs]:
    """The entries of a list in brackets, or none."""
    if row and row[-1].kind == "power" and [sign.text for sign in row[-1].above] in (["T"], [r"\top"]):
        row = row[:-1]
    if not row or row[0].kind != "open" or closing(row, 0) != len(row) - 1:
        return []
    return split(row[1:-1], ";") if any(sign.text == ";" for sign in row) else split(row[1:-1], ",")


def differentiated(side: Signs) -> Signs:
    """The S of dS/dt, (d/dt) S, S' or a dotted S. A name may be several letters."""
    row: list[Sign] = []
    for sign in side:
        for part in (*sign.above, Sign("operator", "/"), *sign.under) if sign.kind == "fraction" else (sign,):
            if part.style == "word" and part.text[0] == "d":  # \mathrm{dS}
                row += [Sign("name", "d"), replace(part, text=part.text[1:], style="word" if part.text[2:] else "")]
            else:
                row.append(part)
    shape = "".join(map(_shape, row))
    name = r"(?P<name>[ndtD]{1,12}?)(?:\([tn](?:,[tn])*\))?"
    for pattern in (rf"d{name}/dt", rf"d\({name}\)/dt", rf"\(?d/dt\)?{name}", rf"d/dt\({name}\)", rf"D{name}"):
        if found := re.fullmatch(pattern, shape):
            return tuple(row[found.start("name") : found.end("name")])
    if found := re.fullmatch(r"([ndt]{1,12})(?:\(t\))?", shape):
        letters = row[: found.end(1)]
        marks = [mark for sign in letters for mark in sign.marks if mark in ("dot", "prime", "ddot")]
        if marks in (["dot"], ["prime"]):
            return tuple(replace(sign, marks=tuple(m for m in sign.marks if m != marks[0])) for sign in letters)
    return ()


def _shape(sign: Sign) -> str:
    if sign.kind != "name":
        return sign.text if sign.text in ("(", ")", "/", ",") else "?"
    if sign.text in ("d", "∂", "D") and sign.below == "t" and not sign.above:
        return "D"
    if sign.text in ("d", "∂") and not sign.below:
        return "?" if sign.above else "d"
    return "t" if sign.text in ("t", "tau") and not sign.below and not sign.above else "n"


def has_derivative(row: Signs) -> bool:
    for index, sign in enumerate(row):
        under = row[index + 1 : index + 3] if sign.text == "/" else sign.under
        if "".join(part.text + part.below for part in under) in ("dt", "∂t") or "dot" in sign.marks:
            return True
    return False


def is_fractional(equation: Equation) -> bool:
    """Whether the left side is a derivative with an order, such as D^α S."""
    names = [sign for sign in flat(equation.sides[0]) if sign.kind == "name"]
    has_order = [sign.text in ("D", "d") and any(part.kind == "name" for part in sign.above) for sign in names]
    return any(has_order) and len(names) > 2 and len(equation.sides[0]) < 10


def _with_columns_opened(row: Signs) -> Signs:
    """d/dt (S; I) = (f; g), in columns, as one equation a row."""
    columns = [index for index, sign in enumerate(row) if sign.text == "{matrix}"]
    between = (
        [sign.text for sign in row[columns[0] + 1 :] if sign.kind not in ("open", "close", "gap")] if columns else []
    )
    if between[:2] != ["=", "{matrix}"] or set(between[2:]) - {",", "."}:
        return row
    operator = tuple(sign for sign in row[: columns[0]] if sign.kind not in ("open", "gap"))
    left, right = (
        [
            part
            for part in split(tuple(replace(s, text="\n") if s.kind == "row" else s for s in row[at].under), "\n")
            if part
        ]
        for at in columns
    )
    if len(left) != len(right) or not all(differentiated(operator + name) for name in left):
        return row
    pairs = zip(left, right, strict=True)
    return tuple(sign for name, rate in pairs for sign in (*operator, *name, Sign("relation", "="), *rate, Sign("row")))


def _pieces(row: Signs) -> Iterator[tuple[Signs, set[str]]]:
    """The runs of signs between breaks, each with the kinds of break before it."""
    piece: list[Sign] = []
    before: set[str] = set()
    depth, has_equals = 0, False
    for index, sign in enumerate(row):
        following = row[index + 1] if index + 1 < len(row) else Sign("row")
        is_stop = sign.text in (".", ":") and following.kind in _BREAKS
        is_unit = sign.kind == "prose" and _UNIT_WORDS.match(sign.text)
        if sign.kind == "row" and depth and _begins_equation(row[index + 1 : index + 16]):
            depth = 0  # a bracket that the paper never closes
        if sign.kind in ("gap", "row") and depth:
            continue
        if (sign.kind in _BREAKS or is_stop) and not depth and not is_unit:
            if piece:
                yield tuple(piece), before
                piece, before, has_equals = [], set(), False
            before.add("comma" if is_stop else sign.kind)
            continue
        if has_equals and piece[-1].kind != "relation" and differentiated((sign,)) and following.text == "=":
            yield tuple(piece), before
            piece, before = [], {"comma"}
        piece.append(sign)
        has_equals |= sign.text == "="
        depth = max(0, depth + (sign.kind == "open") - (sign.kind == "close"))
    if piece:
        yield tuple(piece), before


def _begins_equation(row: Signs) -> bool:
    sides = split(tuple(sign for sign in row if sign.kind != "gap"), "=")
    return len(sides) > 1 and bool(differentiated(sides[0]))


def _statements(row: Signs) -> list[tuple[Signs, set[str]]]:
    statements: list[tuple[Signs, set[str]]] = []
    for piece, before in _pieces(row):
        last = statements[-1][0] if statements else ()
        is_open = bool(last) and last[-1].kind in ("operator", "relation") and last[-1].text != "%"
        starts_own = piece[0].kind == "operator" and "row" in before and has_derivative(split(piece, "=")[0])
        goes_on = (
            piece[0].kind in ("operator", "relation") and not starts_own and ("comma" not in before or "row" in before)
        )
        if last and "prose" in before and (is_open or (goes_on and piece[0].kind == "operator")):
            statements[-1] = (*last, Sign("other", r"\text"), *piece), statements[-1][1]
        elif last and (is_open or goes_on):
            repeated = is_open and "row" in before and last[-1].text == piece[0].text  # a sign on both sides of a break
            statements[-1] = last + piece[repeated:], statements[-1][1]
        else:
            statements.append((piece, before))
    return statements


def _is_tag(row: Signs) -> bool:
    """An equation's number or label, typed by hand."""
    is_bracketed = row[0].kind == "open" and closing(row, 0) == len(row) - 1
    if is_bracketed and not any(sign.kind == "fraction" or sign.text in ("+", "*", "/") for sign in row):
        return sum(sign.kind == "name" and not sign.style for sign in row) <= 1 or row[1].text in ("i", "v")
    return all(sign.kind in ("number", "other") or sign.style == "word" for sign in row) and row[0].text != r"\vdots"


def _without_number(side: Signs) -> Signs:
    is_numbered = [sign.kind for sign in side[-3:]] == ["open", "number", "close"] and side[-3].spaced
    return side[:-3] if is_numbered and len(side) > 3 and side[-4].kind in ("name", "close", "fraction") else side
