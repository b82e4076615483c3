"""A report as a chapter of a thesis: its numbers, its citations and its page."""

import re

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt
from readers import compiled, needs, output, squeezed, text_of, through_libreoffice
from sample_document import picture

from epiproof._messages.errors import InputError
from epiproof._typeset import document as d
from epiproof._typeset.style import checked_style, roman
from epiproof._typeset.writers.write import ENDINGS, write_document

ZHAO = d.Source("Zhao, X.-Q. (2017). Populations.")
LI = d.Source("Li, M. Y., & Muldowney, J. S. (1996). A geometric approach.")
LI_AGAIN = d.Source("Li, M. Y., & Muldowney, J. S. (1996). On Bendixson.")
VAN = d.Source("van den Driessche, P., Nørsett, S. P., & Wanner, G. (2002). Numbers.")
BLOCKS = [
    d.Heading("First", label="sec"),
    d.Paragraph(["See ", *(d.Ref(label) for label in ("eq", "tab", "fig", "thm", "sub")), "."]),
    d.Equation("x = 1"),
    d.Equation("y = 2", label="eq"),
    d.Heading("Second"),
    d.Heading("Inner", 2, "sub"),
    d.Table("Sizes", ["a"], [["b"]], "tab"),
    d.Figure("Curves", picture, "fig"),
    d.Theorem([d.Paragraph("It holds.")], label="thm"),
    d.Paragraph(["Known ", d.Cite(ZHAO, VAN), " to Li dan Muldowney ", d.Cite(LI), " and ", d.Cite(LI_AGAIN), "."]),
    d.Paragraph("Words to fill a line. " * 30),
    d.Heading("Sources", numbered=False),
    d.References(),
]


def thesis(language="id", **style):
    return d.Document(["SV", d.Subscript("1"), "IR"], BLOCKS, language, style=checked_style(**style))


def template(path, heading, counted=None):
    file = docx.Document()
    file.styles["Normal"].element.get_or_add_rPr().append(parse_xml(f'<w:lang {nsdecls("w")} w:val="en-US"/>'))
    file.styles["Heading 1"].paragraph_format.page_break_before = True
    file.add_heading(heading, 1)
    if counted:
        level = f'<w:start w:val="{counted}"/><w:numFmt w:val="upperRoman"/><w:lvlText w:val="BAB %1"/>'
        shared = f'<w:abstractNum {nsdecls("w")} w:abstractNumId="90"><w:lvl w:ilvl="0">{level}</w:lvl></w:abstractNum>'
        lists = file.part.numbering_part.element
        lists.insert(0, parse_xml(shared))
        own = file.styles["Heading 1"].element.get_or_add_pPr().get_or_add_numPr()
        own.get_or_add_numId().val = lists.add_num(90).numId
    file.save(path)
    return path


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_numbers_a_chapter_and_cites_by_author(ending, tmp_path):
    path = write_document(thesis(chapter=4, citations="author-year"), tmp_path / f"bab{ending}")
    shown = squeezed(text_of(path))
    for phrase in (
        "BAB IV",
        "SV1IR",
        "See (4.2) Tabel 4.1 Gambar 4.1 Teorema 4.1 Bagian 4.2.1.",
        "Tabel 4.1. Sizes",
        "Known (van den Driessche dkk., 2002; Zhao, 2017) to Li dan Muldowney (1996a) and (Li dan Muldowney, 1996b).",
        "Li, M. Y., & Muldowney, J. S. (1996b). On Bendixson. van den Driessche, P.",
    ):
        assert squeezed(phrase) in shown
    assert "Daftar Isi" not in shown
    assert ending == ".docx" or "4.2Second4.2.1Inner" in shown  # Word counts its headings itself


def test_an_english_chapter_has_an_arabic_number(tmp_path):
    assert write_document(thesis("en", chapter=14), tmp_path / "a.md").read_text("utf-8").startswith("# Chapter 14. SV")
    assert [roman(number) for number in (1, 4, 9, 14, 20, 39)] == ["I", "IV", "IX", "XIV", "XX", "XXXIX"]


@needs("soffice")
@needs("pdftotext")
@pytest.mark.parametrize(("heading", "counted", "chapter"), [("BAB IV\nHASIL", None, None), ("HASIL", 1, 4)])
def test_sections_stand_under_the_chapter_of_a_template(heading, counted, chapter, tmp_path):
    given = template(tmp_path / "skripsi.docx", heading, counted)
    path = write_document(thesis(chapter=chapter), tmp_path / "bab.docx", template=given)
    file = docx.Document(path)
    levels = [paragraph.style.name[-1] for paragraph in file.paragraphs if paragraph.style.name.startswith("Heading")]
    assert levels == ["1", "2", "2", "3", "2"]
    assert set(file.styles.element.xpath(".//w:lang/@w:val")) == {"id-ID"}
    shown = squeezed(text_of(through_libreoffice(path)))
    assert shown.startswith("BABIVSV1IR4.1FirstSee(4.2)Tabel4.1Gambar4.1Teorema4.1Bagian4.2.1.")
    assert shown.count("BAB") == 1
    assert "4.2Second4.2.1Inner" in shown


@pytest.mark.parametrize(("heading", "counted", "table"), [("HASIL", 3, "Table3.1"), ("Bab ini", None, "Table1.S")])
def test_only_a_template_of_chapters_gives_a_chapter_number(heading, counted, table, tmp_path):
    given = template(tmp_path / "skripsi.docx", heading, counted)
    assert table in squeezed(text_of(write_document(thesis("en"), tmp_path / "bab.docx", template=given)))


PAGE = {"paper": "letter", "margins": "4,4,3,3", "font": "times", "font_size": 12, "spacing": 1.5}


@needs("pdftotext")
@pytest.mark.parametrize(
    "ending", [".pdf", pytest.param(".tex", marks=needs("pdflatex")), pytest.param(".docx", marks=needs("soffice"))]
)
def test_paper_margins_font_and_spacing_are_those_asked_for(ending, tmp_path):
    try:
        path = write_document(thesis(**PAGE), tmp_path / f"bab{ending}")
    except InputError:
        pytest.skip("Times New Roman and its twin are absent")
    {".tex": compiled, ".docx": through_libreoffice, ".pdf": str}[ending](path)
    pdf = path.with_suffix(".pdf")
    boxes = output("pdftotext", "-bbox", pdf, "-")
    assert [round(float(side)) for side in re.search(r'width="(.+?)" height="(.+?)"', boxes).groups()] == [612, 792]
    words = re.findall(r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)".*>(?:Words|to|fill|a|line\.)<', boxes)
    lefts, tops, rights = (sorted({round(float(place), 1) for place in column}) for column in zip(*words, strict=True))
    assert (lefts[0], rights[-1]) == pytest.approx((Cm(4).pt, 612 - Cm(3).pt), abs=3)  # a stop may overhang
    # One and a half lines of 12 points, where a line is from 1.15 to 1.21 times the size of its type.
    assert any(20 < below - above < 22 for above in tops for below in tops)
    assert re.search("Times|LiberationSerif|NimbusRom", output("pdffonts", pdf))


def test_options_overrule_a_template_only_where_they_are_given(tmp_path):
    given = template(tmp_path / "skripsi.docx", "Notes")
    file = docx.Document(write_document(thesis(margins=3, font_size=12), tmp_path / "bab.docx", template=given))
    assert file.sections[0].left_margin.cm == pytest.approx(3, abs=0.01)
    assert file.sections[0].page_width == docx.Document(given).sections[0].page_width
    assert file.styles["Body Text"].font.size == Pt(12)


@pytest.mark.parametrize(
    "wrong",
    [
        *({"chapter": value} for value in (0, 40, 4.5, "IV", True)),
        *({"margins": value} for value in ("2,5", "4,4,3", "wide", 0, 9, "nan", "inf", [1, 2], "")),
        *({"spacing": value} for value in (0.5, 3, float("nan"), "double")),
        {"citations": "apa"},
        {"paper": "a0"},
        {"font": " "},
        {"font_size": 30},
    ],
)
def test_a_style_that_cannot_work_is_refused(wrong):
    with pytest.raises(InputError) as refusal:
        checked_style(**wrong)
    assert refusal.value.code == "bad-style"
    assert "{" not in refusal.value.text("id")


def test_margins_may_have_decimal_commas_between_semicolons():
    assert (
        checked_style(margins="4; 3; 2,5; 3").margins == checked_style(margins=(4, 3, 2.5, 3)).margins == (4, 3, 2.5, 3)
    )


@pytest.mark.parametrize(("ending", "code"), [(".pdf", "no-font"), (".tex", "no-font"), (".md", "bad-style")])
def test_a_font_that_a_format_cannot_have_is_refused(ending, code, tmp_path):
    with pytest.raises(InputError) as refusal:
        write_document(thesis(font="No Such Font"), tmp_path / f"bab{ending}")
    assert refusal.value.code == code
