"""One offline HTML file, with no script: formulas are MathML, and pictures are embedded."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from epiproof._typeset.document import Code, Document
from epiproof._typeset.mathematics.as_mathml import mathml
from epiproof._typeset.writers import composed
from epiproof._typeset.writers.compose import compose
from epiproof._typeset.writers.composed import Block, Composed, Span, Spans, Target, plain
from epiproof._typeset.writers.pictures import data_address
from epiproof._typeset.writers.spans import BREAK

STYLE = (files(__package__) / "report.css").read_text("utf-8")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_BEFORE_STOP = re.compile(r"<math\b(?:(?!</math>).)*</math>[.,;:)]+(?!</span>)")
_TAGS = {"emphasis": "em", "strong": "strong", "raised": "sup", "lowered": "sub"}


def html(document: Document) -> str:
    """The whole page."""
    page = compose(document)
    chapter = f"{page.chapter_name}<br>" if page.chapter_name else ""
    subtitle = f"<p>{_spans(page.subtitle)}</p>" if page.subtitle else ""
    return f"""<!DOCTYPE html>
<html lang="{page.language}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escape(plain(page.title).replace(BREAK, ""))}</title>
<style>
@page {{ size: A4; margin: 25mm 27mm; }}
{STYLE}</style>
</head>
<body>
<article class="report">
<header><h1>{chapter}{_spans(page.title)}</h1>{subtitle}</header>
{_contents(page)}
{_blocks(page.blocks, page)}
</article>
</body>
</html>
"""


def fragment(document: Document) -> str:
    """The blocks alone, for a page that has `STYLE`."""
    page = compose(document)
    return f'<div class="report">\n{_blocks(page.blocks, page)}\n</div>'


def _contents(page: Composed) -> str:
    links = "".join(
        f'<li><a href="#{item.target.anchor}"><span>{item.target.number}</span>{_text(plain(item.spans))}</a></li>'
        for item in page.contents
    )
    return f'<nav aria-label="{page.word("contents")}"><ul>{links}</ul></nav>' if links else ""


def _blocks(blocks: Iterable[Block], page: Composed) -> str:
    return "\n".join(_block(block, page) for block in blocks)


def _block(block: Block, page: Composed) -> str:
    match block:
        case composed.Heading(spans, level, target):
            number = f'<span class="number">{target.number}</span> ' if target.number else ""
            return f'<h{level + 1} id="{target.anchor}">{number}{_spans(spans)}</h{level + 1}>'
        case composed.Paragraph(spans, leads_on):
            return f'<p class="leads">{_spans(spans)}</p>' if leads_on else f"<p>{_spans(spans)}</p>"
        case composed.Display(lines, target):
            sides = "\n".join("".join(f"<div>{mathml(side, display=True)}</div>" for side in line) for line in lines)
            anchor, number = (f' id="{target.anchor}"', target.name) if target else ("", "")
            kind = "display" if block.is_short else "display long"
            return f'<div class="{kind}"{anchor}><div class="lines">{sides}</div><span>{number}</span></div>'
        case composed.Table():
            return _table(block, page)
        case composed.Figure(caption, render, target):
            picture = f'<img alt="{escape(plain(caption))}" src="{data_address(render("svg"), "svg")}">'
            return f'<figure id="{target.anchor}">{picture}{_caption(target, _spans(caption))}</figure>'
        case composed.Items(items, numbered):
            tag = "ol" if numbered else "ul"
            return f"<{tag}>{''.join(f'<li>{_spans(item)}</li>' for item in items)}</{tag}>"
        case composed.Theorem():
            statement, proof = page.opened(block)
            shown = f'<div class="theorem" id="{block.target.anchor}">{_blocks(statement, page)}</div>'
            return shown + (f'\n<div class="proof">{_blocks(proof, page)}</div>' if proof else "")
        case composed.Notice(word, spans):
            return f'<p class="notice"><strong>{word}.</strong> {_spans(spans)}</p>'
        case composed.References(entries, works):
            listed = "\n".join(f'<li id="source-{n}">{_spans(entry)}</li>' for n, entry in enumerate(entries, 1))
            return f'<ul class="works">{listed}</ul>' if works else f'<ol class="references">{listed}</ol>'


def _caption(target: Target, words: str) -> str:
    return f"<figcaption><strong>{target.name}.</strong> {words}</figcaption>"


def _table(table: composed.Table, page: Composed) -> str:
    kinds = [column.align + (" wraps" + " wide" * (column.width > 8)) * column.wraps for column in table.columns]

    def line(cells: Sequence[Spans], tag: str) -> str:
        shown = (f'<{tag} class="{kind}">{_spans(cell)}</{tag}>' for kind, cell in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(shown)}</tr>"

    body = "\n".join(line(row, "td") for row in table.rows)
    anchor = "" if table.continued else f' id="{table.target.anchor}"'
    caption = _caption(table.target, f"({page.word('continued')})" if table.continued else _spans(table.caption))
    return (
        f'<figure class="{"table" if table.is_short else "table long"}"{anchor}>{caption}<div>'
        f'<table style="font-size: {table.scale}em"><thead>{line(table.header, "th")}</thead>\n'
        f"<tbody>{body}</tbody></table></div></figure>"
    )


def _spans(spans: Spans) -> str:
    # A browser would end a line between a formula and the stop behind it.
    return _BEFORE_STOP.sub(r'<span class="whole">\g<0></span>', "".join(map(_span, spans)))


def _span(span: Span) -> str:
    match span:
        case str():
            return _text(span)
        case composed.Formula(pieces, full_size):
            return "<wbr>".join(mathml(piece, display=full_size) for piece in pieces)
        case composed.Styled(style, inner):
            return f"<{_TAGS[style]}>{_spans(inner)}</{_TAGS[style]}>"
        case Code(text):
            return f"<code>{_text(text)}</code>"
        case Target():
            return f'<a href="#{span.anchor}">{span.name}</a>'
        case composed.Citation():
            return span.spelled(lambda number, words: f'<a href="#source-{number}">{_text(words)}</a>')


def _text(text: str) -> str:
    return escape(text).replace(BREAK, "<wbr>")
