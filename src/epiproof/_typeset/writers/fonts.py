"""A font's name, as each format needs it."""

from __future__ import annotations

from epiproof._messages.errors import InputError

_SANS = r"\usepackage[scaled=1]{helvet}\renewcommand{\familydefault}{\sfdefault}"
# pdflatex reads no fonts of the system. These packages come with every distribution of it.
_PACKAGES = {
    "Times New Roman": r"\usepackage{mathptmx}",
    "Arial": _SANS,
    "Helvetica": _SANS,
    "Palatino Linotype": r"\usepackage{mathpazo}",
    "Book Antiqua": r"\usepackage{mathpazo}",
}
_SHORT_NAMES = {"times": "Times New Roman", "palatino": "Palatino Linotype"}
# Free fonts whose letters have the same widths.
_TWINS = {
    "Times New Roman": "Liberation Serif",
    "Arial": "Liberation Sans",
    "Cambria": "Caladea",
    "Calibri": "Carlito",
}


def full_name(font: str) -> str:
    known = {name.lower(): name for name in (*_PACKAGES, *_TWINS)} | _SHORT_NAMES
    return known.get(font.lower(), font)


def spread(font: str) -> float:
    """How much more room than Times the font may need. Too little would break numbers in two."""
    name = full_name(font).lower()
    if name.startswith(("times", "liberation serif")):
        return 1.0
    return 1.28 if name.startswith(("verdana", "bookman", "courier", "dejavu", "lucida")) else 1.14


def latex_package(font: str) -> str:
    if full_name(font) not in _PACKAGES:
        raise InputError.of("no-font.latex", name=font[:60], names=", ".join(_PACKAGES))
    return _PACKAGES[full_name(font)]


def installed(font: str) -> str:
    """The font or its twin, by the name that Typst knows."""
    import typst

    families = {family.lower(): family for family in typst.Fonts().families()}
    name = full_name(font)
    for wanted in (name, _TWINS.get(name, name)):
        if wanted.lower() in families:
            return families[wanted.lower()]
    raise InputError.of("no-font", name=font[:60])
