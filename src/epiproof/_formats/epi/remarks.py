"""Separates each line's remark from its code: behind # or %, or in brackets after a value."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice

from epiproof._messages.notes import Note, note

STRING = re.compile(r""""[^"\n]{0,300}"|(?<![\w)\]}'.])'[^'\n]{0,300}'""")
_BLOCKS = {"%{": "%}", '"""': '"""', "'''": "'''", "/*": "*/"}
_SIGN = re.compile(r"(?<!\\)%|(?:^|(?<=;))\s*+//")
_GOES_ON = re.compile(r"\s*+(?:$|[-+*/^×·−)\]},;%∈<>=]|in\s*+[(\[]|if\b.*\belse\b|else\b|(?:and|or)\b.*[<>])")
_OF_A_WHOLE = re.compile(r"\s*+(?:per|of|dari|a year|tiap|setiap)\b")
_NUMBER = r"\d++(?:[.,]\d++)?(?:[eE][-+]?\d++)?(?:/\d++(?:[.,]\d++)?)?"
_VALUE = re.compile(
    r"[^=]{1,60}=\s*+(?P<value>[-−\d(][-−+*/^×x\d.,eE%() ⁰-⁹¹²³⁻]{0,60}?)"
    r"\s*+(?P<remark>[(\[][^()\[\]]++[)\]])[\s;,.]*+"
)
_RANGE = re.compile(
    rf"(?:\d\d ?% ?)?(?:[A-Za-z]{{2,9}}:? ?)?({_NUMBER}) ?"
    rf"(?:[-–—−~;]|, |,(?=\d++\.)|to|s\.?d\.?|sampai|hingga) ?({_NUMBER})"
)
_SOURCE = re.compile(
    r"[^\W\d_][^-+*/^=]{2,80}[ ,](?:19|20)\d\d[a-z]?"
    r"|(?i:assumed|estimated|fitted|(?:di)?asumsi(?:kan)?|(?:di)?estimasi)"
)


def without_remarks(rows: Sequence[str], notes: list[Note], *, has_strings: bool) -> list[tuple[str, str]]:
    """The code and the comment of each line. The code keeps its columns."""
    rows = _without_blocks(rows)
    masked = [STRING.sub(lambda found: "x" * len(found[0]), row) if has_strings else row for row in rows]
    codes = [row.partition("#")[0] for row in masked]
    signs = [_percent_sign(code) for code in codes]
    kinds = {kind for _, kind in signs}
    parted, doubtful, bracketed = [], [], []
    for number, (row, code, (column, kind)) in enumerate(zip(rows, codes, signs, strict=True), 1):
        is_remark = bool(kind and kinds & {"sure", "likely"})
        end = column if is_remark else len(code)
        if is_remark and ("sure" not in kinds or kind == "unlikely") and code[:end].rstrip()[-1:].isdigit():
            doubtful.append(number)
        comment = row[end + 1 :].lstrip("%/ ") if is_remark else row[end + 1 :]
        if (found := _VALUE.fullmatch(row[:end])) and _is_remark(found["value"], found["remark"][1:-1].strip()):
            end = found.start("remark")
            bracketed.append(number)
        parted.append((row[:end], comment))
    if doubtful:
        notes.append(note("reading.percent_remarks", lines=tuple(doubtful[:20])))
    if bracketed:
        notes.append(note("reading.bracketed_remarks", lines=tuple(bracketed[:20])))
    return parted


def _without_blocks(rows: Sequence[str]) -> list[str]:
    """Empty the lines of block comments and docstrings. One that never ends stays."""
    kept, start, ending = list(rows), 0, ""
    for index, row in enumerate(rows):
        text = row.strip()
        if not ending and (opening := next((sign for sign in _BLOCKS if text.startswith(sign)), "")):
            if opening == "%{" and text != opening:
                continue
            start, ending, text = index, _BLOCKS[opening], text[len(opening) :]
        if ending and text.endswith(ending):
            kept[start : index + 1], ending = [""] * (index + 1 - start), ""
    return kept


def _percent_sign(code: str) -> tuple[int, str]:
    """Where a remark may begin, and how sure that is: sure, likely, doubtful, or unlikely without other remarks."""
    for found in islice(_SIGN.finditer(code), 20):
        before, after = code[: found.start()].rstrip(), code[found.end() :]
        column = found.end() - 1 - (found[0] != "%")
        if not before or before.endswith((";", "%", "\\\\", "...")):
            return column, "sure"
        if not (number := re.search(r"(?<![\w.,])[\d.,]++(?:[eE][-+]?\d++)?$", before[-40:])) or number[0] == ",":
            is_remainder = re.search(r"\bt$", before[-2:]) or re.match(r"\s*+(?:\d|\w{1,2}\s*+(?:$|[-+*/<>=)]))", after)
            if is_remainder or not after.strip():
                continue
            return column, "likely" if len(after.split()) == 1 or before.count("(") > before.count(")") else "sure"
        if before == code[: found.start()] or _GOES_ON.match(after):
            continue
        if _OF_A_WHOLE.match(after):
            return column, "unlikely"
        is_small = re.match(r"0?[.,]\d|.*[eE]", number[0]) or before.removesuffix(number[0]).rstrip().endswith("/")
        is_large = re.match(r"\d{3}(?<!100)|\d{4}", number[0])
        return column, "likely" if is_small or is_large else "doubtful"
    return 0, ""


def _is_remark(value: str, inside: str) -> bool:
    """Whether the brackets hold a source, or a range around the value. Neither could be a factor."""
    if found := _RANGE.fullmatch(inside):
        low, high = _size(found[1]), _size(found[2])
        return low < high and bool(re.fullmatch(_NUMBER, value)) and low <= _size(value) <= high
    return bool(_SOURCE.fullmatch(inside)) and value[-1] not in "-−+*/^×x("


def _size(number: str) -> float:
    top, _, bottom = number.replace(",", ".").partition("/")
    return float(top) / (float(bottom or 1) or 1)
