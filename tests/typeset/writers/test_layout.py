"""Nothing runs off a page, and no page stands empty before a figure."""

import io
import re

import pytest
import sympy
from matplotlib.figure import Figure as Canvas
from readers import needs, output, overruns
from sample_document import sample

from epiproof._typeset import document as d
from epiproof._typeset.mathematics.api import plain_text
from epiproof._typeset.mathematics.nodes import Grid, descendants
from epiproof._typeset.style import checked_style
from epiproof._typeset.writers import composed
from epiproof._typeset.writers.compose import compose
from epiproof._typeset.writers.write import write_document

NUMBERS = sympy.Matrix(9, 9, lambda i, j: 1_000_000 + 10 * i + j)


@needs("soffice")
@pytest.mark.parametrize("style", [{"font_size": 10}, {"font_size": 12, "margins": (4, 4, 3, 3), "chapter": 4}])
def test_no_formula_of_a_word_file_is_wider_than_its_line_or_cell(style, tmp_path):
    pair = d.Math(d.Number(-0.679), r"\pm", d.Number(0.024), r"\mathrm{i}")
    blocks = [*sample().blocks, d.Table("", list("abcdefg"), [[pair] * 7]), d.Equation(d.equals("J", NUMBERS))]
    document = d.Document("", blocks, "id", style=checked_style(**style))
    assert overruns(write_document(document, tmp_path / "report.docx")) == []


def test_a_wide_matrix_of_numbers_is_cut_into_blocks_that_hold_all_its_columns():
    blocks = compose(d.Document("", [d.Equation(d.equals("J", NUMBERS), end=".")])).blocks
    rows = [line.right for block in blocks if isinstance(block, composed.Display) for line in block.lines]
    grids = [node for row in rows for node in descendants(row) if isinstance(node, Grid)]
    assert 1 < len(grids) == plain_text(rows[0]).count("|") + 1
    shown = [[re.sub(r"\D", "", plain_text(cell)) for grid in grids for cell in grid.rows[i]] for i in range(9)]
    assert sympy.Matrix([list(map(int, line)) for line in shown]) == NUMBERS


@needs("pdftotext")
def test_text_fills_the_page_that_has_no_room_for_a_figure(tmp_path):
    def tall(image_format):
        Canvas((4, 6)).savefig(buffer := io.BytesIO(), format=image_format)
        return buffer.getvalue()

    text = d.Paragraph("Words to fill a line. " * 25)
    blocks = [*[text] * 4, d.Paragraph("Before."), d.Figure("Tall", tall), d.Paragraph("After."), *[text] * 6]
    first, second, *_ = output("pdftotext", write_document(d.Document("", blocks), tmp_path / "a.pdf"), "-").split("\f")
    assert "After." in first
    assert second.strip().startswith("Figure 1. Tall")
