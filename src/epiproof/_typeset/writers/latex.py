"""LaTeX for pdflatex. Numbers are left to \\label and \\ref, so that the text can move into a thesis."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from string import Template

from epiproof._typeset.document import Code, Document
from epiproof._typeset.mathematics.as_tex import aligned, alignment_rows, escaped, tex
from epiproof._typeset.mathematics.nodes import is_tall, role
from epiproof._typeset.writers import composed
from epiproof._typeset.writers.compose import compose
from epiproof._typeset.writers.composed import Block, Composed, Figure, Page, Span, Spans, Target, plain
from epiproof._typeset.writers.tables import SCALES

_PAGE = Page(numbers_as_text=False)
_WORDS = ("contents", "table", "figure", "theorem", "lemma", "proposition", "corollary", "proof", "babel")
_SECTIONS = ("section", "subsection", "subsubsection")
_STYLES = {"emphasis": "emph", "strong": "textbf", "raised": "textsuperscript"}
_SIZES = dict(zip(SCALES, (r"\small", r"\footnotesize"), strict=True))
_RAGGED = {"l": r"\raggedright", "c": r"\centering", "r": r"\raggedleft"}


def latex(document: Document, address: Callable[[Figure], str]) -> str:
    """`address` gives the path of a figure's picture."""
    page = compose(document, _PAGE)
    writer = _Writer(page, address)
    preamble = Template((files(__package__) / "preamble.tex").read_text("utf-8"))
    subtitle = rf"\\[1ex] \large {writer.spans(page.subtitle)}" if page.subtitle else ""
    head = preamble.substitute({word: page.word(word) for word in _WORDS}, title=f"{{}}{escaped(page.title)}{subtitle}")
    opening = [r"\begin{document}", r"\maketitle", *([r"\tableofcontents"] if page.contents else [])]
    return "\n".join([head, *opening, "", writer.blocks(page.blocks), "", r"\end{document}", ""])


@dataclass(frozen=True)
class _Writer:
    page: Composed
    address: Callable[[Figure], str]

    def blocks(self, blocks: Iterable[Block]) -> str:
        # An empty line before a display would add space, and allow a new page there.
        parts = (("\n" if isinstance(block, composed.Display) else "\n\n") + self.block(block) for block in blocks)
        return "".join(parts).lstrip("\n")

    def block(self, block: Block) -> str:
        match block:
            case composed.Heading(spans, level, target):
                words, command = self.spans(spans), _SECTIONS[level - 1]
                if not all(isinstance(span, str) and span.isascii() for span in spans):
                    words = rf"\texorpdfstring{{{words}}}{{{escaped(plain(spans).encode('ascii', 'ignore').decode())}}}"
                if target.number:
                    return rf"\{command}{{{words}}}\label{{{target.anchor}}}"
                return rf"\{command}*{{{words}}}\addcontentsline{{toc}}{{{command}}}{{{words}}}"
            case composed.Paragraph(spans):
                return self.spans(spans)
            case composed.Display():
                return _display(block)
            case composed.Table():
                return self.table(block)
            case Figure(caption, _, target):
                picture = rf"\fittedgraphics{{{self.address(block)}}}"
                return _environment("figure", [r"\centering", picture, self.caption(caption, target)], "[!htbp]")
            case composed.Items(items, numbered):
                return _environment(
                    "enumerate" if numbered else "itemize", [rf"\item {self.spans(item)}" for item in items]
                )
            case composed.Theorem(title, statement, proof, target):
                option = f"[{{{self.spans(title)}}}]" if title else ""
                stated = _environment(target.kind, [rf"\label{{{target.anchor}}}", self.blocks(statement)], option)
                return stated + ("\n\n" + _environment("proof", [self.blocks(proof)]) if proof else "")
            case composed.Notice(word, spans):
                return _environment("quote", [rf"\textbf{{{word}.}} {self.spans(spans)}"])
            case composed.References(entries):
                listed = [rf"\bibitem{{source-{n}}} {self.spans(entry)}" for n, entry in enumerate(entries, 1)]
                headless = r"\begingroup\renewcommand{\section}[2]{}% the heading stands above"
                return "\n".join([headless, _environment("thebibliography", listed, "{99}"), r"\endgroup"])

    def caption(self, spans: Spans, target: Target) -> str:
        return rf"\caption{{{self.spans(spans)}}}\label{{{target.anchor}}}"

    def table(self, table: composed.Table) -> str:
        columns = "".join(
            rf">{{{_RAGGED[column.align]}\arraybackslash}}p{{{column.width:.1f}em}}" if column.wraps else column.align
            for column in table.columns
        )
        head = [r"\toprule", self.line([(composed.Styled("strong", cell),) for cell in table.header]), r"\midrule"]
        carried = rf"\caption*{{{self.span(table.target)} ({self.page.word('continued')})}}"
        caption = carried if table.continued else self.caption(table.caption, table.target)
        rows = [self.line(row) for row in table.rows]
        size = rf"{_SIZES[table.scale]}\setlength{{\tabcolsep}}{{{composed.CELL_PADDING}em}}"
        if table.is_short:
            body = _environment("tabular", [*head, *rows, r"\bottomrule"], f"{{{columns}}}")
            return _environment("table", [rf"\centering{size}", caption, body], "[H]")
        heads = [
            caption + r"\\",
            *head,
            r"\endfirsthead",
            carried + r"\\",
            *head,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
        ]
        uncounted = r"\addtocounter{table}{-1}" if table.continued else ""
        return "\n".join(
            [
                rf"\begingroup{size}",
                _environment("longtable", [*heads, *rows], f"{{{columns}}}"),
                rf"\endgroup{uncounted}",
            ]
        )

    def line(self, cells: Sequence[Spans]) -> str:
        tall = any(isinstance(span, composed.Formula) and is_tall(span.row) for cell in cells for span in cell)
        shown = " & ".join(map(self.spans, cells)) + r" \\"
        # A rule reads a round bracket behind it as an option.
        return ("{}" if shown.startswith("(") else "") + shown + (r" \addlinespace" if tall else "")

    def spans(self, spans: Spans) -> str:
        return "".join(map(self.span, spans))

    def span(self, span: Span) -> str:
        match span:
            case str():
                return escaped(span)
            case composed.Formula(pieces, full_size):
                # TeX itself breaks after a relation or a sign.
                ends = ["" if role(piece[-1]) in ("relation", "binary") else r"\allowbreak " for piece in pieces[:-1]]
                body = "".join(f"{tex(piece)} {end}" for piece, end in zip(pieces, [*ends, ""], strict=True)).strip()
                return f"$\\displaystyle {body}$" if full_size and is_tall(span.row) else f"${body}$"
            case composed.Styled(style, inner):
                return rf"\{_STYLES[style]}{{{self.spans(inner)}}}"
            case Code(text):
                return rf"\texttt{{{escaped(text)}}}"
            case Target():
                return rf"{span.word}~\ref{{{span.anchor}}}" if span.word else rf"\eqref{{{span.anchor}}}"
            case composed.Citation(numbers):
                return rf"\cite{{{','.join(f'source-{number}' for number in numbers)}}}"


def _display(display: composed.Display) -> str:
    label = [rf"\label{{{display.target.anchor}}}"] if display.target else []
    if display.is_short:
        return _environment("equation" if label else "equation*", [*label, aligned(display.lines)])
    # Unlike `aligned`, this may go on over the page.
    rows = alignment_rows(display.lines)
    marks = [label[0] if label and index == len(rows) // 2 else r"\notag" for index in range(len(rows))]
    return _environment("align", [" \\\\\n".join(f"{row} {mark}" for row, mark in zip(rows, marks, strict=True))])


def _environment(name: str, lines: Iterable[str], arguments: str = "") -> str:
    return "\n".join([rf"\begin{{{name}}}{arguments}", *lines, rf"\end{{{name}}}"])
