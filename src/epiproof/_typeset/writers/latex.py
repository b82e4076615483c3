"""LaTeX for pdflatex. Numbers are left to \\label and \\ref, so that the text can move into a thesis."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from string import Template

from epiproof._typeset.document import Code, Document
from epiproof._typeset.mathematics.as_tex import aligned, alignment_rows, escaped, tex
from epiproof._typeset.mathematics.nodes import is_tall, role
from epiproof._typeset.style import Margins, Style
from epiproof._typeset.writers import composed, fonts
from epiproof._typeset.writers.compose import compose
from epiproof._typeset.writers.composed import Block, Composed, Figure, Page, Span, Spans, Target, plain
from epiproof._typeset.writers.tables import SCALES

_WORDS = ("contents", "table", "figure", "theorem", "lemma", "proposition", "corollary", "proof", "babel")
_SECTIONS = ("section", "subsection", "subsubsection")
_STYLES = {"emphasis": "emph", "strong": "textbf", "raised": "textsuperscript", "lowered": "textsubscript"}
_SIZES = dict(zip(SCALES, (r"\small", r"\footnotesize"), strict=True))
_RAGGED = {"l": r"\raggedright", "c": r"\centering", "r": r"\raggedleft"}


def latex(document: Document, address: Callable[[Figure], str]) -> str:
    """`address` gives the path of a figure's picture."""
    style = document.style
    page = compose(document, replace(Page.of(style), numbers_as_text=False))
    writer = _Writer(page, address)
    preamble = Template((files(__package__) / "preamble.tex").read_text("utf-8"))
    sides = zip(Margins._fields, style.margins or Margins(), strict=True)
    head = preamble.substitute(
        {word: page.word(word) for word in _WORDS},
        points=style.points,
        kind="report" if style.chapter else "article",
        geometry=",".join(
            [f"papersize={{{style.sheet[0]}cm,{style.sheet[1]}cm}}", *(f"{side}={cm:g}cm" for side, cm in sides)]
        ),
        packages="".join(f"{line}\n" for line in _packages(style)),
        within="[chapter]" if style.chapter else "",
    )
    return "\n".join([head, *writer.opening(), "", writer.blocks(page.blocks), "", r"\end{document}", ""])


def _packages(style: Style) -> Iterator[str]:
    if style.font:
        yield fonts.latex_package(style.font)
    if style.spacing:
        yield rf"\usepackage{{setspace}}\setstretch{{{style.spacing:g}}}"
        yield r"\AtBeginDocument{\everydisplay\expandafter{\the\everydisplay\linespread{1}\selectfont}}"
    if style.citations == "author-year":
        yield r"\usepackage[round]{natbib}"


@dataclass(frozen=True)
class _Writer:
    page: Composed
    address: Callable[[Figure], str]

    def opening(self) -> list[str]:
        page = self.page
        subtitle = self.spans(page.subtitle)
        if not page.style.chapter:
            title = "{}" + self.spans(page.title) + (rf"\\[1ex] \large {subtitle}" if subtitle else "")
            contents = [r"\tableofcontents"] if page.contents else []
            return [rf"\title{{{title}}}\author{{}}\date{{}}", r"\begin{document}", r"\maketitle", *contents]
        numerals = "Roman" if page.word("chapter_numerals") == "roman" else "arabic"
        name = rf"{page.word('chapter')} \{numerals}{{chapter}}"
        return [
            r"\makeatletter",
            rf"\renewcommand{{\@makechapterhead}}[1]{{{{\centering\Large\bfseries {name}\par #1\par}}\medskip}}",
            r"\makeatother",
            r"\begin{document}",
            rf"\setcounter{{chapter}}{{{page.style.chapter - 1}}}",
            rf"\chapter{{{self.heading(page.title)}}}",
            *([_environment("center", [subtitle])] if subtitle else []),
        ]

    def heading(self, spans: Spans) -> str:
        """With its bare text for the bookmark, where that differs."""
        if all(isinstance(span, str) and span.isascii() for span in spans):
            return self.spans(spans)
        return rf"\texorpdfstring{{{self.spans(spans)}}}{{{escaped(plain(spans).encode('ascii', 'ignore').decode())}}}"

    def blocks(self, blocks: Iterable[Block]) -> str:
        # An empty line before a display would add space, and allow a new page there.
        parts = (("\n" if isinstance(block, composed.Display) else "\n\n") + self.block(block) for block in blocks)
        return "".join(parts).lstrip("\n")

    def block(self, block: Block) -> str:
        match block:
            case composed.Heading(spans, level, target):
                words, command = self.heading(spans), _SECTIONS[level - 1]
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
            case composed.References(entries, works):
                names = [f"[{{{escaped(authors)}}}({escaped(year)})]" for authors, year in works] or [""] * len(entries)
                listed = [
                    rf"\bibitem{name}{{source-{n}}} {self.spans(entry)}"
                    for n, (name, entry) in enumerate(zip(names, entries, strict=True), 1)
                ]
                top = "chapter" if self.page.style.chapter else "section"
                headless = rf"\begingroup\renewcommand{{\{top}}}[2]{{}}% the heading stands above"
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
        size = rf"\linespread{{1}}{_SIZES[table.scale]}\setlength{{\tabcolsep}}{{{composed.CELL_PADDING}em}}"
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
            case composed.Citation(numbers, works, named):
                command = "citeyearpar" if named else "citep" if works else "cite"
                return rf"\{command}{{{','.join(f'source-{number}' for number in numbers)}}}"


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
