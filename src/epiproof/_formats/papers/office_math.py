"""Word's own equations as LaTeX."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

Element: TypeAlias = Any  # of lxml

DELETED = ("del", "moveFrom")  # by a tracked change
_ESCAPED = {"{": r"\{", "}": r"\}", "%": r"\%", "$": " ", "\\": " ", "\n": " ", "#": r"\quad ", "\u2003": r"\quad "}
_ACCENTS = {"\u0307": "dot", "˙": "dot", "\u0308": "ddot", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar"}
_FORMS = {
    "sSub": "{{{e}}}_{{{sub}}}",
    "sSup": "{{{e}}}^{{{sup}}}",
    "sSubSup": "{{{e}}}_{{{sub}}}^{{{sup}}}",
    "sPre": "{{}}_{{{sub}}}^{{{sup}}}{e}",
    "f": r"\frac{{{num}}}{{{den}}}",
    "bar": r"\bar{{{e}}}",
    "func": " {fName} {{{e}}}",
    "nary": r"\sum {e}",  # or an integral: neither can be read
    "limLow": "{e}",  # the label under a brace
    "limUpp": "{e}",
}


def tag(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def child(element: Element, *names: str) -> Element:
    """The first descendant along these names, or None."""
    for name in names:
        element = None if element is None else next((part for part in element if tag(part) == name), None)
    return element


def attribute(element: Element, name: str = "val", default: str = "") -> str:
    items = () if element is None else element.attrib.items()
    return next((str(value) for key, value in items if key.rpartition("}")[2] == name), default)


def escaped(text: str) -> str:
    return "".join(_ESCAPED.get(character, character) for character in text)


def as_latex(element: Element) -> str:
    name = tag(element)
    if name.endswith("Pr") or name in DELETED:
        return ""
    if name == "r":
        return _run(element)
    if name == "d":
        return _delimited(element)
    if name == "eqArr":
        return _environment("aligned", _each(element, "e"))
    if name == "m":
        return _environment("aligned", [" & ".join(_each(row, "e")) for row in element if tag(row) == "mr"])
    if name == "oMathPara":
        return r" \\ ".join(_each(element, "oMath"))
    parts = [(tag(part), as_latex(part)) for part in element]
    named = dict.fromkeys(("e", "sub", "sup", "num", "den", "fName", "deg"), "") | dict(parts)
    if name == "acc":
        return rf"\{_ACCENTS.get(attribute(child(element, 'accPr', 'chr')), 'hat')}{{{named['e']}}}"
    if name == "rad":
        return rf"\sqrt{f'[{degree}]' if (degree := named['deg'].strip()) else ''}{{{named['e']}}}"
    if name == "limLow" and "lim" in named["e"]:
        return r"\lim "
    return _FORMS[name].format(**named) if name in _FORMS else "".join(text for _, text in parts)


def _each(element: Element, name: str) -> list[str]:
    return [as_latex(part) for part in element if tag(part) == name]


def _environment(name: str, rows: list[str]) -> str:
    return rf"\begin{{{name}}}" + r" \\ ".join(rows) + rf"\end{{{name}}}"


def _run(run: Element) -> str:
    parts = (escaped(part.text or "") if tag(part) == "t" else r" \\ " * (tag(part) == "br") for part in run)
    text = re.sub(" {3,}", r"\\quad ", "".join(parts).replace("\u200b", ""))
    properties = [setting for part in run if tag(part) == "rPr" for setting in part]
    if any(tag(setting) == "scr" and attribute(setting) in ("script", "fraktur") for setting in properties):
        return rf"\mathcal{{{text}}}"
    if any(tag(setting) == "nor" for setting in properties) and re.fullmatch(r"[A-Za-z ,.]*[A-Za-z]{2}[\w ,.]*", text):
        return rf"\text{{{text}}}"
    return re.sub(r"(?<![A-Za-z\\])(dan|and|where|with|dengan|dimana|untuk|for)(?![A-Za-z])", r"\\text{ \1 }", text)


def _delimited(element: Element) -> str:
    opening, between, closing = (
        escaped(attribute(child(element, "dPr", name), default=default))
        for name, default in (("begChr", "("), ("sepChr", "|"), ("endChr", ")"))
    )
    inside = between.join(_each(element, "e"))
    if opening and closing and child(element, "e", "m") is not None:
        return inside.replace("{aligned}", "{pmatrix}")
    return rf"\left{opening or '.'} {inside}\right{closing or '.'} "
