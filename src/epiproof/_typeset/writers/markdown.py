"""Markdown, for GitHub and for notebooks, which fence their mathematics differently."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from epiproof._typeset.document import Code, Document
from epiproof._typeset.mathematics.as_tex import aligned, tex
from epiproof._typeset.mathematics.nodes import is_tall
from epiproof._typeset.writers import composed
from epiproof._typeset.writers.compose import compose
from epiproof._typeset.writers.composed import Block, Composed, Figure, Page, Span, Spans, plain
from epiproof._typeset.writers.pictures import data_address
from epiproof._typeset.writers.spans import BREAK

_PAGE = Page(width=46.0)
_RULES = {"l": ":--", "c": ":-:", "r": "--:"}
# An escaped dollar may still open a formula, so it stands in an element of its own.
_ESCAPES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "<span>\\$</span>", BREAK: ""}
_TAGS = {"emphasis": "em", "strong": "strong", "raised": "sup", "lowered": "sub"}


def github_markdown(document: Document, address: Callable[[Figure], str]) -> str:
    """`address` gives the path of a figure's picture."""
    return _Writer(compose(document, _PAGE), address, github=True).whole()


def notebook_markdown(document: Document) -> str:
    """With mathematics between dollar signs, and the pictures embedded."""
    return _Writer(compose(document, _PAGE), lambda figure: data_address(figure.render("png"), "png"), False).whole()


@dataclass(frozen=True)
class _Writer:
    page: Composed
    address: Callable[[Figure], str]
    github: bool

    def whole(self) -> str:
        title = " ".join(
            filter(None, [self.page.chapter_name and f"{self.page.chapter_name}.", self.spans(self.page.title)])
        )
        head = [f"# {title}" if title else "", self.paragraph(self.page.subtitle)]
        return "\n\n".join(filter(None, [*head, self.blocks(self.page.blocks)])) + "\n"

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n\n".join(map(self.block, blocks))

    def block(self, block: Block) -> str:
        match block:
            case composed.Heading(spans, level, target):
                return f"{'#' * (level + 1)} {f'{target.number} {self.spans(spans)}'.strip()}"
            case composed.Paragraph(spans):
                return self.paragraph(spans)
            case composed.Display(lines, target):
                # GitHub sets \tag badly in some browsers.
                body = aligned(lines, "markdown") + (rf" \qquad {target.name}" if target else "")
                return f"```math\n{body}\n```" if self.github else f"$$\n{body}\n$$"
            case composed.Table(caption, columns, header, rows, target):
                words = f"({self.page.word('continued')})" if block.continued else self.spans(caption)
                rule = f"| {' | '.join(_RULES[column.align] for column in columns)} |"
                return "\n".join([f"**{target.name}.** {words}\n", self.line(header), rule, *map(self.line, rows)])
            case Figure(caption, _, target):
                return (
                    f"![{_text(plain((target,)))}]({self.address(block)})\n\n**{target.name}.** {self.spans(caption)}"
                )
            case composed.Items(items, numbered):
                return "\n".join(
                    f"{f'{n}.' if numbered else '-'} {self.paragraph(item)}" for n, item in enumerate(items, 1)
                )
            case composed.Theorem():
                statement, proof = self.page.opened(block)
                return self.blocks([*statement, *composed.ended(proof, "□")])
            case composed.Notice(word, spans):
                return f"> **{word}.** {self.spans(spans)}"
            case composed.References(entries, works) if works:
                return "\n\n".join(map(self.paragraph, entries))
            case composed.References(entries):
                return "\n\n".join(rf"\[{n}\] {self.spans(entry)}" for n, entry in enumerate(entries, 1))

    def line(self, cells: Sequence[Spans]) -> str:
        return f"| {' | '.join(map(self.spans, cells))} |"

    def paragraph(self, spans: Spans) -> str:
        """Its first characters must not open a list or a rule."""
        return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+=]))", r"\1\\", self.spans(spans).strip())

    def spans(self, spans: Spans) -> str:
        return "".join(map(self.span, spans))

    def span(self, span: Span) -> str:
        match span:
            case composed.Formula(_, full_size):
                body = (r"\displaystyle " if full_size and is_tall(span.row) else "") + tex(span.row, "markdown")
                return f"$`{body}`$" if self.github else f"${body}$"
            case composed.Styled(style, inner):
                shown = self.spans(inner)
                if style in ("strong", "emphasis") and shown[0].isalnum() and (shown[-1].isalnum() or shown[-1] == "."):
                    return f"**{shown}**" if style == "strong" else f"*{shown}*"
                return f"<{_TAGS[style]}>{shown}</{_TAGS[style]}>"  # stars do not open or close beside these
            case Code(text):
                return (
                    f"<code>{_text(text)}</code>" if re.search(r"[`|$]|^ *$", text) else f"`{text.replace(BREAK, '')}`"
                )
        return _text(plain((span,)))


def _text(text: str) -> str:
    return "".join(_ESCAPES.get(c, "\\" + c if c in "\\`*_[]#|~" else c) for c in text)
