"""PDF by way of Typst, with the fonts that its wheel carries. All text reaches it as quoted strings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from importlib.resources import files

from epiproof._formats.files import temporary_folder
from epiproof._typeset.document import Code, Document
from epiproof._typeset.mathematics.as_typst import quoted, typst_math
from epiproof._typeset.mathematics.nodes import is_tall
from epiproof._typeset.style import Margins
from epiproof._typeset.writers import composed, fonts
from epiproof._typeset.writers.compose import compose
from epiproof._typeset.writers.composed import Block, Composed, Span, Spans, Target, plain
from epiproof._typeset.writers.pictures import PictureFolder

_STYLES = {"emphasis": "emph", "strong": "strong", "raised": "raised", "lowered": "lowered"}
_ALIGN = {"l": "left", "c": "center", "r": "right"}
_OWN_FONT = "New Computer Modern"
_LINE, _CAPITAL = 1.15, 0.68  # em: a single line of Word, and the part of it that Typst does not count as leading
_LAST_LETTER_OF_OWN_FONTS = "\u0500"


def pdf(document: Document) -> bytes:
    import typst

    writer = _Writer(compose(document))
    source = writer.whole()
    # Looking through the system's fonts is slow, and only other scripts need them.
    foreign = any(c.isalpha() and c > _LAST_LETTER_OF_OWN_FONTS and not "\u1e00" <= c <= "\u214f" for c in source)
    with temporary_folder() as root:
        (root / writer.folder.name).mkdir()
        for path, content in {**writer.folder.pictures, "report.typ": source.encode("utf-8")}.items():
            (root / path).write_bytes(content)
        own_fonts = not (foreign or document.style.font)
        return typst.compile(str(root / "report.typ"), root=str(root), ignore_system_fonts=own_fonts)


class _Writer:
    def __init__(self, page: Composed) -> None:
        self.page = page
        self.folder = PictureFolder("report", "svg")
        self.has_references = any(isinstance(block, composed.References) for block in page.blocks)

    def whole(self) -> str:
        page, style = self.page, self.page.style
        sides = zip(Margins._fields, style.margins or Margins(), strict=True)
        settings = {
            "name": quoted(plain(page.title)),
            "chapter": quoted(page.chapter_name),
            "title": self.spans(page.title),
            "subtitle": self.spans(page.subtitle),
            "language": quoted(page.language),
            "contents": quoted(page.word("contents")) if page.contents else "none",
            "sheet": f"(width: {style.sheet[0]}cm, height: {style.sheet[1]}cm)",
            "margin": f"({', '.join(f'{side}: {cm}cm' for side, cm in sides)})",
            "font": quoted(fonts.installed(style.font) if style.font else _OWN_FONT),
            "size": f"{style.points}pt",
            "leading": f"{(style.spacing or 1.2) * _LINE - _CAPITAL:.2f}em",
        }
        given = ", ".join(f"{key}: {value}" for key, value in settings.items())
        rules = (files(__package__) / "report.typ").read_text("utf-8")
        return f"{rules}\n#show: report.with(({given}))\n#{self.blocks(page.blocks)}\n"

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "{\n" + "\n".join(map(self.block, blocks)) + "\n}"

    def block(self, block: Block) -> str:
        match block:
            case composed.Heading(spans, level, target):
                heading = f"[#section({level}, {quoted(target.number)}, {self.spans(spans)})<{target.anchor}>]"
                return heading if target.number else f"place.flush()\n{heading}"  # no figure among the references
            case composed.Paragraph(spans, leads_on):
                return f"prose({self.spans(spans)}, {_flag(leads_on)})"
            case composed.Display(lines, target):
                rows = " \\\n".join(f'{typst_math(left)} & "" {typst_math(right)}' for left, right in lines)
                number = quoted(target.name) if target else "none"
                return _labelled(f"formula($ {rows} $, {number}, {_flag(block.is_short)})", target)
            case composed.Table():
                return _labelled(self.table(block), None if block.continued else block.target)
            case composed.Figure(caption, _, target):
                path, words = quoted(self.folder.add(block)), quoted(plain(caption))
                return f"picture({path}, {words}, {quoted(target.name)}, {self.spans(caption)}, <{target.anchor}>)"
            case composed.Items(items, numbered):
                return f"{'enum' if numbered else 'list'}(tight: false, {', '.join(map(self.spans, items))})"
            case composed.Theorem():
                statement, proof = self.page.opened(block)
                stated = _labelled(f"theorem({self.blocks(statement)})", block.target)
                if not proof:
                    return stated
                *before, last = proof
                before, closing = (before, last.spans) if isinstance(last, composed.Paragraph) else (proof, ())
                return f"{stated}\nproof({self.blocks(before)}, {self.spans(closing)})"
            case composed.Notice(word, spans):
                return f"notice({quoted(word)}, {self.spans(spans)})"
            case composed.References(entries, works):
                listed = (f"[#{self.spans(entry)}#metadata(none)<source-{n}>]" for n, entry in enumerate(entries, 1))
                if works:
                    return "\n".join(f"work({entry})" for entry in listed)
                return f'enum(numbering: "[1]", tight: false, {", ".join(listed)})'

    def table(self, table: composed.Table) -> str:
        def line(cells: Sequence[Spans]) -> str:
            return "(" + "".join(f"{self.spans(cell)}, " for cell in cells) + ")"

        widths = "".join(
            f"{column.width + 2 * composed.CELL_PADDING:.2f}em, " if column.wraps else "auto, "
            for column in table.columns
        )
        align = "".join(f"{_ALIGN[column.align]}, " for column in table.columns)
        caption = (f"({self.page.word('continued')})",) if table.continued else table.caption
        rows = "".join(f"{line(row)},\n" for row in table.rows)
        return (
            f"ruled({quoted(table.target.name)}, {self.spans(caption)}, {table.scale}, ({widths}), ({align}), "
            f"{_flag(table.is_short)}, {line(table.header)}, (\n{rows}))"
        )

    def spans(self, spans: Spans) -> str:
        return "[" + "".join(f"#{self.span(span)};" for span in spans) + "]"

    def span(self, span: Span) -> str:
        match span:
            case str():
                return quoted(re.sub(r"(?<=\w)'", "’", span))
            case composed.Formula(pieces, full_size):
                style = "display" if full_size and is_tall(span.row) else ""
                # The empty strings keep the spacing of a sign at the end of a piece.
                bodies = [typst_math(piece) + ' ""' * (index < len(pieces)) for index, piece in enumerate(pieces, 1)]
                boxes = (f"#tall($display({body})$)" if style else f"#box(${body}$)" for body in bodies)
                return "[" + "#sym.zws;".join(boxes) + "]"
            case composed.Styled(style, inner):
                return f"{_STYLES[style]}({self.spans(inner)})"
            case Code(text):
                return f"raw({quoted(text)})"
            case Target():
                return f"link(<{span.anchor}>, {quoted(span.name)})"
            case composed.Citation(numbers):
                text = quoted(plain((span,)))
                return f"link(<source-{numbers[0]}>, {text})" if self.has_references and numbers else text


def _labelled(call: str, target: Target | None) -> str:
    return f"[#{call}<{target.anchor}>]" if target else call


def _flag(value: bool) -> str:
    return str(value).lower()
