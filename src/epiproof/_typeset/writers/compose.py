"""The one pass that all formats share, so that they agree in every number and reference."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cached_property
from typing import TypeVar

from epiproof._typeset import document
from epiproof._typeset.document import Document, Math
from epiproof._typeset.mathematics import nodes
from epiproof._typeset.mathematics.displays import closed, display_lines, packed
from epiproof._typeset.mathematics.expressions import Notation
from epiproof._typeset.mathematics.naming import Namer
from epiproof._typeset.mathematics.nodes import Row
from epiproof._typeset.writers import composed
from epiproof._typeset.writers.citations import ByAuthor, Numbered
from epiproof._typeset.writers.composed import Block, Composed, Page, Target, spans_width
from epiproof._typeset.writers.spans import SpanMaker
from epiproof._typeset.writers.tables import fitted_tables

NUMBER_WIDTH = 3.2  # em, kept free beside a display for its number
MOST_LEADING = 3  # lines of a paragraph that moves to the next page with its display
MOST_UNPACKED = 6  # more definitions than this go side by side
Part = TypeVar("Part")


def compose(source: Document, page: Page | None = None) -> Composed:
    composer = _Composer(source, page or Page.of(source.style))
    title, subtitle = map(composer.text.prose, (source.title, source.subtitle))
    blocks = composer.blocks(source.blocks)
    # Sources are known only now, since the list may stand before a citation.
    listed = composer.text.citations.listed()
    references = composed.References(
        [composer.text.prose(entry) for entry, _ in listed], [work for _, work in listed if work]
    )
    blocks = [references if isinstance(block, composed.References) else block for block in blocks]
    if not listed:
        blocks = [block for block in blocks if block is not references]
    return Composed(title, subtitle, blocks, source.language, source.style)


class _Composer:
    def __init__(self, source: Document, page: Page) -> None:
        self.source = source
        self.page = page
        self.notation = Notation(source.layout, source.language)
        numbered = list(zip(document.walk(source.blocks), _targets(source, self.notation), strict=True))
        self.targets = iter(target for _, target in numbered)
        labels = {getattr(block, "label", ""): target for block, target in numbered[::-1] if target and target.number}
        by_author = source.style.citations == "author-year"
        cites = _within((source.title, source.subtitle, source.blocks), document.Cite)
        citations = ByAuthor(cites, self.notation.word) if by_author else Numbered()
        self.text = SpanMaker(self.notation, page, labels, citations)

    @cached_property
    def namer(self) -> Namer:
        rows = map(self.text.row, _within(self.source.blocks, Math))
        return Namer(node.text for row in rows for node in nodes.descendants(row) if isinstance(node, nodes.Letters))

    def blocks(self, blocks: Iterable[document.Block]) -> list[Block]:
        result: list[Block] = []
        for block in blocks:
            for made in self.block(block, next(self.targets)):
                if result and isinstance(made, composed.Display) and isinstance(result[-1], composed.Paragraph):
                    is_short = spans_width(result[-1].spans) <= MOST_LEADING * self.page.width
                    result[-1] = replace(result[-1], leads_on=is_short)
                result.append(made)
        return result

    def block(self, block: document.Block, target: Target | None) -> Iterator[Block]:
        prose = self.text.prose
        match block:
            case document.Paragraph(text) if spans := prose(text):
                yield composed.Paragraph(spans)
            case document.Equation() if block.lines:
                yield from self.displays([self.text.row(line) for line in block.lines], block.end, target)
            case document.Items(items, numbered) if items:
                yield composed.Items([prose(item) for item in items], numbered)
            case document.Notice(text, kind):
                yield composed.Notice(self.notation.word(kind), prose(text))
            case document.References():
                yield composed.References(())
            case document.Heading(text, level) if target:
                yield composed.Heading(prose(text), level, target)
            case document.Figure(caption, render) if target:
                yield composed.Figure(prose(caption), render, target)
            case document.Theorem(statement, proof, title) if target:
                yield composed.Theorem(prose(title), self.blocks(statement), self.blocks(proof), target)
            case document.Table(caption, header, rows) if target:
                count = max(1, *map(len, (header, *rows)))
                words = prose(caption)
                lines = [
                    [self.text.spans(cell, full_size=True) for cell in (*line, *[""] * (count - len(line)))]
                    for line in (header, *rows)
                ]
                yield from fitted_tables(words, lines, block.align, target, self.page)

    def displays(self, rows: Sequence[Row], end: str, target: Target | None) -> Iterator[Block]:
        """The display, and after it the meaning of any name that it needed in order to fit."""
        limit = (self.page.width - NUMBER_WIDTH) / max(1.0, self.page.least_formula)
        lines = display_lines(rows, "," if end else "", limit, self.namer)
        zeros_left_out, definitions = self.namer.zeros_left_out, self.namer.take()
        if end:
            last = lines[-1]._replace(right=lines[-1].right[:-1])
            lines[-1] = closed(last, "," if definitions else end)
        yield composed.Display(lines, target)
        if definitions:
            yield composed.Paragraph((self.notation.word("where"),))
            rows = packed(definitions, limit) if len(definitions) > MOST_UNPACKED else definitions
            yield from self.displays(rows, "." if zeros_left_out else end, None)
        if zeros_left_out:
            yield composed.Paragraph((self.notation.word("other_entries"),))


def _targets(source: Document, notation: Notation) -> Iterator[Target | None]:
    """The number of each block, in the order of `document.walk`."""
    counts: Counter[str] = Counter()
    anchors: Counter[str] = Counter()
    section = [0, 0, 0]
    chapter = f"{source.style.chapter}." if source.style.chapter else ""
    for block in document.walk(source.blocks):
        if isinstance(block, document.Heading):
            if block.numbered:
                section[block.level - 1 :] = [section[block.level - 1] + 1, *[0] * (3 - block.level)]
            kind, number = "section", ".".join(map(str, section[: block.level])) * block.numbered
        elif isinstance(block, document.Table | document.Figure | document.Theorem) or (
            isinstance(block, document.Equation) and block.numbered and block.lines
        ):
            kind = block.kind if isinstance(block, document.Theorem) else type(block).__name__.lower()
            counts[kind] += 1
            number = str(counts[kind])
        else:
            yield None
            continue
        anchor = "-".join(re.findall("[A-Za-z0-9]+", block.label[:28]) or [kind, *re.findall("[0-9]+", number)]).lower()
        anchors[anchor] += 1
        anchor += f"--{anchors[anchor]}" if anchors[anchor] > 1 else ""
        yield Target(kind, number and chapter + number, "" if kind == "equation" else notation.word(kind), anchor)


def _within(item: object, kind: type[Part]) -> Iterator[Part]:
    if isinstance(item, kind):
        yield item
    elif is_dataclass(item):
        yield from _within([getattr(item, field.name) for field in fields(item)], kind)
    elif isinstance(item, list | tuple):
        for part in item:
            yield from _within(part, kind)
