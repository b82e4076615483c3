import io
import os
import zipfile

import docx
import pytest
from docx.shared import Cm, Pt
from sample_document import picture, sample

from epiproof._messages.errors import InputError
from epiproof._typeset import document as d
from epiproof._typeset.writers.write import ENDINGS, write_document

SMALL = d.Document("Title", [d.Heading("One"), d.Figure("A picture.", picture), d.Items(["a"], numbered=True)])


@pytest.fixture
def template(tmp_path):
    thesis = docx.Document()
    thesis.styles["Normal"].font.name, thesis.styles["Normal"].font.size = "Arial", Pt(12)
    thesis.styles["Heading 1"].font.size = Pt(21)
    thesis.styles["Caption"].delete()
    thesis.sections[0].header.paragraphs[0].text = "Faculty of Science"
    thesis.add_paragraph("Replace this text.")
    thesis.add_picture(io.BytesIO(picture("png")))
    page = thesis.add_section()
    page.page_width, page.left_margin, page.right_margin = Cm(21), Cm(4), Cm(3)
    thesis.save(tmp_path / "thesis.docx")
    return tmp_path / "thesis.docx"


def test_a_template_gives_its_styles_page_and_header_but_not_its_text(template, tmp_path):
    report = docx.Document(write_document(sample(), tmp_path / "report.docx", template=template))
    assert report.styles["Normal"].font.name == "Arial"
    assert report.styles["Heading 1"].font.size == Pt(21)
    assert report.sections[0].header.paragraphs[0].text == "Faculty of Science"
    assert "Caption" in {paragraph.style.name for paragraph in report.paragraphs}
    assert not any("Replace" in paragraph.text for paragraph in report.paragraphs)
    assert max(sum(column.width for column in table.columns) for table in report.tables) == pytest.approx(Cm(14), 0.01)


def test_the_pictures_of_a_template_do_not_travel_with_the_report(template, tmp_path):
    path = write_document(d.Document("Title", []), tmp_path / "report.docx", template=template)
    assert not [name for name in zipfile.ZipFile(path).namelist() if "media" in name]


def test_a_dotx_file_is_a_template_too(template, tmp_path):
    with zipfile.ZipFile(template) as source, zipfile.ZipFile(tmp_path / "thesis.dotx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"document.main+xml", b"template.main+xml"))
    path = write_document(SMALL, tmp_path / "report.docx", template=tmp_path / "thesis.dotx")
    assert docx.Document(path).styles["Normal"].font.name == "Arial"


@pytest.mark.parametrize(
    ("target", "given", "code"),
    [
        ("report.docx", "missing.docx", "no-template"),
        ("report.docx", "text.docx", "bad-template"),
        ("report.pdf", "thesis.docx", "template-format"),
        ("thesis.docx", "thesis.docx", "over-input"),
        ("nowhere/report.docx", "thesis.docx", "no-folder"),
    ],
)
def test_a_template_or_a_target_that_cannot_work_is_refused(target, given, code, template, tmp_path):
    (tmp_path / "text.docx").write_text("not a Word file")
    with pytest.raises(InputError) as refusal:
        write_document(SMALL, tmp_path / target, template=tmp_path / given)
    assert refusal.value.code == code


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_that_is_open_elsewhere_stays_whole_and_so_do_its_figures(ending, tmp_path, monkeypatch):
    path = write_document(SMALL, tmp_path / f"report{ending}")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    replace = os.replace

    def as_windows_does(source, target):
        if target == path:
            raise PermissionError(13, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_windows_does)
    with pytest.raises(InputError, match="in use"):
        write_document(sample(), path)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()} == before


@pytest.mark.parametrize("ending", ENDINGS)
def test_empty_parts_and_lost_labels_are_written_without_fault(ending, tmp_path):
    lost = [d.Ref("gone", "the model"), d.Cite(d.Source("A book.")), d.Emphasis(""), d.Math()]
    blocks = [d.Paragraph(lost), d.Equation(), d.Items([]), d.Table("", ["a", "b"], [["1"], []]), d.Theorem([])]
    path = write_document(d.Document("", blocks), tmp_path / f"report{ending}")
    content = zipfile.ZipFile(path).read("word/document.xml") if ending == ".docx" else path.read_bytes()
    assert (b"%PDF" if ending == ".pdf" else b"the model") in content
