"""Each format is judged by a program that reads it: pdflatex, Poppler, LibreOffice, pandoc or a Markdown parser."""

import re
import zipfile

import docx
import pytest
from docx.shared import Pt
from markdown_it import MarkdownIt
from readers import Parsed, compiled, needs, right_edge, squeezed, text_of, through_libreoffice
from sample_document import picture, sample

from epiproof._model.symbols import symbol
from epiproof._typeset import document as d
from epiproof._typeset.writers.write import ENDINGS, write_document

HOSTILE = [
    "<script>alert(1)</script>",
    r"\input{secret} \end{document}",
    '#include "secret" #panic("x")',
    "$5 and $6, 10% a_b_c & ~x^2 {open",
    "![x](http://example.invalid/a.png) <img src=x>",
    "*bold* `code` | cell ]] @label // note",
    "1. item",
    "--- ,,",
]
RIGHT_MARGIN = 595.28 - 27 / 25.4 * 72  # points
OVERHANG = 4  # a stop or a space at the end of a line may hang into the margin


def hostile():
    blocks = []
    for text in HOSTILE:
        blocks += [
            d.Heading(text),
            d.Paragraph(text),
            d.Table(text, [text], [[text]]),
            d.Figure(text, picture),
            d.Theorem([d.Items([text])], [d.Notice(d.Strong(text))], text),
            d.Paragraph(["in ", d.Code(text), " ", d.Math("x", d.Words(text), symbol("a_b__c"))]),
        ]
    odd = "nul\x00 bell\x07 \u202eflip \ud800 \uffff β ≤ 病 😀 ñ ° ² " + "x" * 300
    return d.Document(HOSTILE[0] + HOSTILE[1] + odd, [*blocks, d.Paragraph([odd, d.Math(d.Words(odd[:30]))])])


@pytest.mark.parametrize("ending", ENDINGS)
def test_users_text_is_printed_as_it_was_typed(ending, tmp_path):
    shown = squeezed(text_of(write_document(hostile(), tmp_path / f"my report{ending}")))
    for text in HOSTILE:
        assert shown.count(squeezed(text)) >= 9, text  # once for each place that it was put in, outside formulas


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_has_the_same_numbers_and_references(ending, tmp_path):
    shown = squeezed(text_of(write_document(sample("id"), tmp_path / f"report{ending}")))
    for phrase in ("By (1), Tabel 1 and Gambar 1 [1]", "See Teorema 1.", "See Bagian 1.", "Bukti.", "Kermack"):
        assert squeezed(phrase) in shown


def test_the_web_page_has_no_script_and_points_only_into_itself(tmp_path):
    for document in (hostile(), sample()):
        tags = Parsed(write_document(document, tmp_path / "report.html").read_text("utf-8")).tags
        anchors = [attributes["id"] for _, attributes in tags if "id" in attributes]
        assert len(anchors) == len(set(anchors))
        for tag, attributes in tags:
            assert tag not in ("script", "link", "iframe")
            assert attributes.get("src", "data:").startswith("data:")
            assert "href" not in attributes or attributes["href"][1:] in anchors


def test_the_only_pictures_in_markdown_are_files_beside_it(tmp_path):
    page = MarkdownIt().render(write_document(hostile(), tmp_path / "bab (4) é.md").read_text("utf-8"))
    sources = [attributes["src"] for tag, attributes in Parsed(page).tags if tag == "img"]
    assert len(sources) == len(HOSTILE)
    assert all((tmp_path / source).read_bytes().startswith(b"<?xml") for source in sources)


@needs("pdflatex")
@pytest.mark.parametrize("language", ["en", "id"])
def test_latex_compiles_with_nothing_overfull_or_undefined(language, tmp_path):
    log = compiled(write_document(sample(language), tmp_path / "report.tex"))
    assert not re.findall(r"Overfull.*|undefined|multiply.defined", log)
    assert (tmp_path / "report-figures/fig-one.pdf").read_bytes().startswith(b"%PDF")


@needs("pdftotext")
@pytest.mark.parametrize("document", [sample, hostile])
def test_nothing_runs_off_the_page_of_the_pdf(document, tmp_path):
    assert RIGHT_MARGIN - 1 < right_edge(write_document(document(), tmp_path / "report.pdf")) < RIGHT_MARGIN + OVERHANG


@needs("soffice")
@needs("pdftotext")
def test_libreoffice_sets_every_formula_of_the_word_file_within_the_page(tmp_path):
    path = write_document(sample(), tmp_path / "report.docx")
    through_libreoffice(path)
    assert "¿" not in text_of(tmp_path / "report.pdf")  # its mark for a formula that it cannot read
    assert right_edge(tmp_path / "report.pdf") < RIGHT_MARGIN + OVERHANG


@needs("soffice")
@needs("pdftotext")
def test_a_template_in_a_wide_font_breaks_no_number_of_a_table(tmp_path):
    template = docx.Document()
    template.styles["Normal"].font.name, template.styles["Normal"].font.size = "Arial", Pt(12)
    template.save(tmp_path / "template.docx")
    table = d.Table("", list("abcdefgh"), [[d.Number(0.000666209)] * 8])
    path = write_document(d.Document("", [table]), tmp_path / "report.docx", template=tmp_path / "template.docx")
    assert text_of(through_libreoffice(path)).split().count("0.000666209") >= 8


def test_word_has_real_headings_equations_and_fields_that_point_at_bookmarks(tmp_path):
    path = write_document(sample(), tmp_path / "report.docx")
    styles = {paragraph.style.name for paragraph in docx.Document(path).paragraphs}
    assert {"Title", "Heading 1", "Heading 2", "Caption", "Body Text", "Bibliography"} <= styles
    body = zipfile.ZipFile(path).read("word/document.xml").decode()
    assert all(mark in body for mark in ("<m:f>", "<m:m>", "<w:drawing>", "SEQ Table", "SEQ Equation", "<w:tblHeader"))
    assert set(re.findall(r" REF (\S+)", body)) < set(re.findall(r'w:name="([^"]+)"', body))
