"""Where a paper's formulas and tables stand, and its running text without markup."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from epiproof._formats.epi.cleaning import GREEK
from epiproof._messages.errors import InputError

MAX_FORMULAS = 50_000
LONGEST_FORMULA = 20_000  # characters
GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}\}){0,400}\}"  # braces, three deep

_DISPLAYS = (
    r"(?:equation|(?:fl|x)?align(?:at)?|gather|multline|(?:IEEE|sub)?eqnarray|displaymath|dmath|empheq"
    r"|(?:sub)?numcases|math)\*?"
)
_OPENING = re.compile(rf"\\begin\{{({_DISPLAYS})\}}|\\\[|\\\(|\$\$?|\\.", re.DOTALL)
_CLOSINGS = {r"\[": r"\]", r"\(": r"\)", "$$": "$$", "$": "$"}
_NUMBER = r"[-−]?\d[\d.,/]*(?<![.,/])(?:[eE][-−]?\d+|\s*(?:[x×]|\\times)\s*10\^\{[-−]?\d+\})?"
_VALUE_OUTSIDE = re.compile(rf"\s*(?:[=≈]|\$=\$)\s*(?:{_NUMBER}|\$[^$]{{1,60}}\$)")
_TABLES = r"tabular[x*y]?|longtable|tabu|supertabular|xltabular|tblr"
_TABLE_SIGN = re.compile(r"\\(begin|end)\{([^{}]{1,40})\}|\\\\(?:\s*\[[-\d. ]+[a-z]{2}\])?|\\tabularnewline|\\.|[&{}]")
_TABLE_OPENING = re.compile(rf"\\begin\{{({_TABLES})\}}(?:\s*(?:\[[a-z]\]|\{{[^{{}}]*\\\w*width\}}))*\s*(?:{GROUP})?")
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|end(?:first)?head|end(?:last)?foot|addlinespace|br|mr|botrule|colrule)\b(?:\[\w*\])?"
    rf"|\\(?:c(?:line|midrule)(?:\(\w*\))?|noalign|(?:row|cell)color(?:\[\w*\])?|caption|label|hhline|Xhline)\s*{GROUP}"
    rf"|\\multirow\s*\{{[^{{}}]*\}}\s*(?:{GROUP}|\*)"
)
_NO_WORDS = re.compile(r"(?:[\s\u200b&$]|\\[\\\[(]|\([\d.]+\)|\\begin\{[\w*]+\})*")
_SPACING = re.compile(r"\\(?:q?quad|nonumber|notag|(?:label|hspace|begin|end)\*?\{[^{}]*\}|[,;:! ])|[\s\u200b&~]")
_OPERATORS = ("+", "-", "−", "–", "×", r"\times", r"\cdot")
_SPAN = re.compile(rf"\\multicolumn\s*\{{(\d\d?)\}}\s*{GROUP}")
UNPRINTED = re.compile(
    r"\\(?:[a-z]*cite[a-z]*|label|tag|[a-zC]*ref|footnote|tnote|thanks|(?:text)?color|[hv]space|[hv]?phantom|(?:short)?intertext)"
    rf"\*?(?:\[[^\]]{{0,60}}\])*\s*{GROUP}"
)


@dataclass(frozen=True)
class Formula:
    text: str
    start: int
    end: int
    displayed: bool


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    start: int


@dataclass(frozen=True)
class Table:
    rows: tuple[Row, ...]
    caption: str
    start: int
    end: int


def formulas(text: str) -> list[Formula]:
    """A display that goes on in the next, as long equations do in Word, is one formula with it."""
    found: list[Formula] = []
    for formula in _delimited(text):
        last = found[-1] if found else None
        if last and last.displayed and _goes_on(last, formula, text[last.end : formula.start]):
            joined = last.text.ljust(formula.start - last.start - 2) + "\\\\" + formula.text
            found[-1] = Formula(joined, last.start, formula.end, displayed=True)
        else:
            found.append(formula)
    return found


def _goes_on(last: Formula, formula: Formula, between: str) -> bool:
    if len(between) > 200 or formula.end - last.start > LONGEST_FORMULA or not _NO_WORDS.fullmatch(between):
        return False
    first_row = _SPACING.sub("", formula.text.split("\\\\")[0])
    is_open = _SPACING.sub("", last.text[-200:]).endswith((*_OPERATORS, "="))
    return first_row.startswith("=") or ("=" not in first_row and (is_open or first_row.startswith(_OPERATORS)))


def _delimited(text: str) -> Iterator[Formula]:
    position = count = 0
    while found := _OPENING.search(text, position):
        count += found[0] in _CLOSINGS or bool(found[1])
        if count > MAX_FORMULAS:
            raise InputError.of("paper-too-large.formulas", most=MAX_FORMULAS)
        start = position = found.end()
        closing = rf"\end{{{found[1]}}}" if found[1] else _CLOSINGS.get(found[0])
        if not closing or (end := text.find(closing, start, start + LONGEST_FORMULA)) < 0:
            continue
        body, inline = text[start:end], closing in ("$", r"\)")
        if inline and re.search(r"\n\s*\n\s*[A-Z][a-z]+ ", body):  # a stray dollar sign must not turn the rest over
            continue
        position = end + len(closing)
        if found[1] and re.search("alignat|IEEE|empheq|numcases", found[1]):  # these take an argument
            body = re.sub(rf"^\s*(\[[^\]]*\])?\s*{GROUP}", _blanked, body)
        if inline:
            outside = _VALUE_OUTSIDE.match(text, position)
            if not outside and body.rstrip().endswith(("=", r"\approx")):
                outside = re.compile(rf"\s*{_NUMBER}").match(text, position)
            if outside:  # $\beta$ = 0.5
                body, position = body + outside[0].replace("$", " "), outside.end()
            if re.match(r" ?\\%", text[position : position + 3]):
                body += r"\%"
        yield Formula(body, start, position, not inline or r"\begin" in body)


def _blanked(found: re.Match[str]) -> str:
    return " " * len(found[0])


def tables(text: str) -> Iterator[Table]:
    position = 0
    while found := _TABLE_OPENING.search(text, position):
        rows, position = _rows(text, found.end())
        yield Table(tuple(rows), _caption(text, found.start(), position), found.start(), position)


def _rows(text: str, start: int) -> tuple[list[Row], int]:
    """The rows of the table that begins here, and where it ends."""
    rows: list[Row] = []
    cells: list[str] = []
    braces, environments, row_start = 0, 0, start
    for sign in _TABLE_SIGN.finditer(text, start):
        braces += (sign[0] == "{") - (sign[0] == "}")
        environments += (sign[1] == "begin") - (sign[1] == "end")
        ends_row = environments < 0 or sign[0].startswith(("\\\\", r"\tabularnewline"))
        if environments >= 0 and (braces > 0 or environments or not (ends_row or sign[0] == "&")):
            continue
        cell = _RULES.sub(_blanked, text[start : sign.start()])
        if not cells:
            row_start = start + len(cell) - len(cell.lstrip())
        span = _SPAN.search(cell)
        cells += [_SPAN.sub("", cell).strip()] + [""] * (int(span[1]) - 1 if span else 0)
        start = sign.end()
        if ends_row:
            rows += [Row(tuple(cells), row_start)] * any(cells)
            cells = []
        if environments < 0:
            return rows, start
    return rows, len(text)


def _caption(text: str, start: int, end: int) -> str:
    before, after = text[max(0, start - 600) : start], text[end : end + 600]
    before = re.split(r"\\begin\{table|\\end\{tab|\\end\{figure", before)[-1]
    after = re.split(r"\\end\{table|\\begin\{(?:tab|figure)", after)[0]
    found = re.search(rf"\\caption(?:of\{{table\}})?(?:\[[^\]]*\])?\s*({GROUP})", before + text[start:end] + after)
    return words(found[1]) if found else ""


_GREEK_COMMANDS = {name: letter for letter, name in GREEK.items()}
_TEXT_SIGNS = {"rightarrow": "→", "to": "→", "times": "×", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "per": " per "}
_TEXT_ACCENTS = dict(zip("'`\"^~", "\u0301\u0300\u0308\u0302\u0303", strict=True))


def words(latex: str) -> str:
    """Running text on one line, without markup."""

    def command(found: re.Match[str]) -> str:
        name = found[1].removeprefix("var")
        return _GREEK_COMMANDS.get(name) or _TEXT_SIGNS.get(name) or (f" {name}" if name in ("day", "year") else "")

    text = re.sub(r"\\(begin|end)\{\w*\}(\[\w\])?(\{@\{\}\w@\{\}\})?", " ", UNPRINTED.sub("", latex[:2000]))
    text = re.sub(r"\\[dt]?frac\s*\{([^{}]*)\}", r"\1/", text)
    text = re.sub(r"\\(['`\"^~])\{?\\?([A-Za-z])\}?", lambda found: found[2] + _TEXT_ACCENTS[found[1]], text)
    text = re.sub(r"\\[\\,;:! ]|~", " ", re.sub(r"\\([A-Za-z]+)", command, text))
    text = "".join(c if c.isprintable() else " " for c in re.sub(r"\\[()]|[{}$\\]", "", text))
    return unicodedata.normalize("NFC", " ".join(text.split()))
