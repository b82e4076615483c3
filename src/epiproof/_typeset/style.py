"""What a university prescribes for a report: its chapter number, its citations and its page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, cast

from epiproof._messages.errors import InputError

CITATIONS = ("number", "author-year")
PAPERS = {"a4": (21.0, 29.7), "letter": (21.59, 27.94), "f4": (21.5, 33.0), "b5": (17.6, 25.0)}  # cm
FONT_SIZES = (10, 11, 12)  # those of LaTeX's classes
LAST_CHAPTER = 39
WIDEST_SPACING = 2
LEAST_MARGIN, LEAST_WIDTH, LEAST_HEIGHT = 1, 11, 18  # cm: room for the page's number, a fraction and a matrix
POINTS_PER_CM = 72 / 2.54
PAGE_OPTIONS = ("paper", "margins", "font", "font_size", "spacing")
PAGED_ENDINGS = (".pdf", ".docx", ".tex")
_ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


class Margins(NamedTuple):
    """In centimetres."""

    left: float = 2.7
    top: float = 2.5
    right: float = 2.7
    bottom: float = 2.5


@dataclass(frozen=True)
class Style:
    """What is None is left to the format, or to a Word template. `checked_style` makes one of a user's values."""

    chapter: int | None = None
    citations: str = "number"
    paper: str | None = None
    margins: Margins | None = None
    font: str | None = None
    font_size: int | None = None
    spacing: float | None = None

    @property
    def sheet(self) -> tuple[float, float]:
        """The paper's width and height, in centimetres."""
        return PAPERS[self.paper or "a4"]

    @property
    def text_area(self) -> tuple[float, float]:
        """The width and height within the margins, in centimetres."""
        (width, height), (left, top, right, bottom) = self.sheet, self.margins or Margins()
        return width - left - right, height - top - bottom

    @property
    def points(self) -> int:
        return self.font_size or 11


def checked_style(
    chapter: int | None = None,
    citations: str = "number",
    paper: str | None = None,
    margins: str | float | Sequence[float] | None = None,
    font: str | None = None,
    font_size: int | None = None,
    spacing: float | None = None,
) -> Style:
    if chapter is not None and (isinstance(chapter, bool) or chapter not in range(1, LAST_CHAPTER + 1)):
        raise InputError.of("bad-style.chapter", value=_shown(chapter), high=LAST_CHAPTER)
    if citations not in CITATIONS:
        raise InputError.of("bad-style.citations", value=_shown(citations))
    if paper is not None and str(paper).lower() not in PAPERS:
        raise InputError.of("bad-style.paper", value=_shown(paper), names=", ".join(PAPERS))
    if font is not None and not (isinstance(font, str) and font.strip() and font.isprintable()):
        raise InputError.of("bad-style.font")
    if font_size is not None and font_size not in FONT_SIZES:
        raise InputError.of("bad-style.font_size", value=_shown(font_size))
    if spacing is not None and not (isinstance(spacing, int | float) and 1 <= spacing <= WIDEST_SPACING):
        raise InputError.of("bad-style.spacing", value=_shown(spacing))
    style = Style(
        chapter and int(chapter),
        citations,
        paper and paper.lower(),
        None if margins is None else _margins(margins),
        font and font.strip(),
        font_size and int(font_size),
        spacing,
    )
    check_text_area(*style.text_area)
    return style


def check_text_area(width: float, height: float) -> None:
    if width < LEAST_WIDTH - 0.01 or height < LEAST_HEIGHT - 0.01:
        raise InputError.of("bad-style.no_room", width=LEAST_WIDTH, height=LEAST_HEIGHT)


def roman(number: int) -> str:
    return "X" * (number // 10) + _ROMAN[number % 10]


def _margins(given: str | float | Sequence[float]) -> Margins:
    try:
        parts = _parted(given) if isinstance(given, str) else [given] if isinstance(given, Real) else given
        widths = [float(part) for part in cast("Sequence[float]", parts)]
    except (TypeError, ValueError):
        widths = []
    if len(widths) not in (1, 4) or not all(width >= LEAST_MARGIN for width in widths):
        raise InputError.of("bad-style.margins", value=_shown(given), least=LEAST_MARGIN)
    return Margins(*widths * (4 // len(widths)))


def _parted(text: str) -> list[str]:
    """Beside semicolons, a comma is a decimal mark."""
    return text.replace(",", ".").split(";") if ";" in text else text.split(",")


def _shown(value: object) -> str:
    return str(value)[:60]
