"""Whole files: macros and included files, Word, limits, the command, and the product's own chapters."""

import json
import zipfile

import pytest

import epiproof
from epiproof._formats.papers import word
from epiproof._web.jobs.editing import editable

SIS = r"\begin{align} S' &= -\beta SI + \gamma I \\ I' &= \beta SI - \gamma I \end{align}"
RATES = {"S": "-beta*S*I + gamma*I", "I": "beta*S*I - gamma*I"}


def test_a_papers_own_macros_are_written_out(paper, has_rates):
    text = r"""\newcommand{\ddt}[2][t]{\frac{d#2}{d#1}} \def\rec#1{\gamma #1} \let\b\beta
    \let\oldbeta\beta \renewcommand{\beta}{\oldbeta} \newenvironment{model}{\begin{align}}{\end{align}}
    \begin{verbatim} \[S' = 1\] \end{verbatim}
    \begin{model} \ddt S &= -\b SI + \rec I \\ % - \mu S
    \ddt{I} &= \beta SI - \rec{I} \end{model}"""
    (found,) = paper(text).systems
    assert has_rates(found, **RATES) and found.line == 4


def test_files_are_included_only_from_the_papers_folder(tmp_path):
    (tmp_path / "thesis/parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(r"$\beta = 0.7$")
    (tmp_path / "thesis/parts/model.tex").write_bytes(b"Code\xe7o\n" + SIS.encode() + rb"\input{main}")
    main = tmp_path / "thesis/main.tex"
    main.write_text(
        rf"\input{{parts/model}} \input{{../outside}} \input{{{(tmp_path / 'outside').as_posix()}}} \input{{lost}}"
    )
    found = epiproof.read(main)
    assert "line 2 of parts/model.tex" in found.system.text() and not found.system.values
    assert [item.code for item in found.notes[:3]] == ["paper.outside", "paper.outside", "paper.not_found"]


@pytest.mark.parametrize(
    "text",
    [
        r"\def\a{x\a}\a",
        r"\def\a{" + "x" * 5000 + r"}\def\b{" + r"\a" * 30 + r"}\def\c{" + r"\b" * 30 + r"}\c",
        "x" * 5_000_001,
    ],
    ids=["depth", "expansion", "size"],
)
def test_limits_of_latex(text, paper):
    with pytest.raises(epiproof.InputError, match="too-large"):
        paper(text + SIS)


def docx(path, body, head=""):
    spaces = 'xmlns:w="w" xmlns:m="m" xmlns:o="o"'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", f"{head}<w:document {spaces}><w:body>{body}</w:body></w:document>")
    return path


def run(text, kind="w", properties=""):
    return f"<{kind}:r>{properties}<{kind}:t>{text}</{kind}:t></{kind}:r>"


def test_word_with_typed_equations_tracked_changes_and_a_table(tmp_path, has_rates):
    lowered = run("1", properties='<w:rPr><w:vertAlign w:val="subscript"/></w:rPr>')
    derivative = f"<m:f><m:num>{run('dI', 'm')}</m:num><m:den>{run('dt', 'm')}</m:den></m:f>"
    cells = "".join(f"<w:tc><w:p>{part}</w:p></w:tc>" for part in (run("β") + lowered, run("Laju kontak"), run("0,3")))
    body = (
        f"<w:p>{run('dS/dt = −β')}{lowered}{run('SI + γI')}<w:r><w:tab/></w:r>{run('(2.1)')}</w:p>"
        f"<w:p><m:oMath>{derivative}{run('=𝛽₁SI', 'm')}"
        f"<w:del>{run('-μI', 'm')}</w:del>{run('-γI', 'm')}</m:oMath></w:p>"
        f"<w:tbl><w:tr>{cells}</w:tr></w:tbl><w:p>{run('dengan γ = 0,1 per hari.')}</w:p>"
    )
    found = epiproof.read(docx(tmp_path / "a.docx", body)).system
    assert has_rates(found, S="-beta1*S*I + gamma*I", I="beta1*S*I - gamma*I")
    assert found.values == {"beta1": 0.3, "gamma": 0.1} and "Laju kontak | | naskah, paragraf 3" in found.text("id")


@pytest.mark.parametrize("kind", ["w", "m"])
def test_an_equation_goes_on_in_the_next_paragraph(kind, tmp_path, has_rates):
    rows = [run(text, kind) for text in ("dS/dt = −βSI", "+ γI,", "dI/dt = βSI", "− γI")]
    body = "".join(f"<w:p>{row if kind == 'w' else f'<m:oMath>{row}</m:oMath>'}</w:p>" for row in rows)
    assert has_rates(epiproof.read(docx(tmp_path / "a.docx", body)).system, **RATES)


@pytest.mark.parametrize(
    ("body", "head", "said"),
    [
        ('<w:p><w:r><w:object><o:OLEObject ProgID="Equation.3"/></w:object></w:r></w:p>', "", "Equation Editor"),
        ("<w:p><w:r><w:drawing/></w:r></w:p>", "", "picture"),
        ("<w:p>", "", "damaged"),
        (f"<w:p>{run('&a;')}</w:p>", '<!DOCTYPE d [<!ENTITY a "x">]>', "damaged"),
        ("<w:p/>" * 1000, "", "when unpacked"),
    ],
    ids=["object", "picture", "cut", "entity", "large"],
)
def test_word_files_that_cannot_be_read_say_why(body, head, said, tmp_path, monkeypatch):
    monkeypatch.setattr(word, "MAX_UNPACKED", 5000)
    with pytest.raises(epiproof.InputError, match=said):
        epiproof.read(docx(tmp_path / "a.docx", body, head))


@pytest.mark.parametrize(("name", "said"), [("a.pdf", "is a PDF"), ("a.doc", "old format"), ("a.docx", "damaged")])
def test_other_files_say_what_to_do(name, said, tmp_path, epiproof_cli):
    (tmp_path / name).write_bytes(b"%PDF")
    status, _, err = epiproof_cli("read", tmp_path / name)
    assert status == 2 and said in " ".join(err.split())


def test_the_command_names_the_line_to_settle(tmp_path, epiproof_cli):
    source, target = tmp_path / "a.tex", tmp_path / "a.epi"
    source.write_text(SIS + r"$\beta = 0.3$")
    status, out, _ = epiproof_cli("read", source, "-o", target, "--json", "--lang", "id")
    (system,) = json.loads(out)["systems"]
    assert status == 0 and system["values"] == {"beta": 0.3}
    line = target.read_text("utf-8").splitlines()[system["unsettled"][0]["line"] - 1]
    assert line.startswith("gamma =") and "TENTUKAN" in line
    assert epiproof_cli("read", source, "--system", "2")[0] == 2
    assert epiproof_cli("read", source, "-o", source)[0] == 2


def test_the_workbench_opens_a_paper_as_its_most_complete_system(tmp_path):
    (tmp_path / "upload.tex").write_text(SIS + SIS.replace(r"\end", r"\\ C' &= \beta SI \end"))
    name, text, _ = editable(tmp_path / "upload.tex", "thesis.tex")
    assert name == "thesis.epi" and text.startswith("# Read from thesis.tex: system 2 of 2")
    assert epiproof.loads(text).names == ("S", "I", "C")


@pytest.mark.parametrize(("ending", "language"), [("tex", "id"), ("docx", "en")])
def test_a_chapter_reads_back_to_its_model(ending, language, tmp_path):
    model = epiproof.load("seir-standard").in_scenario("base")
    epiproof.report(model, tmp_path / f"a.{ending}", sections=["model", "reproduction"], lang=language)
    again = epiproof.loads(epiproof.read(tmp_path / f"a.{ending}").system.text())
    assert (again.rates, again.values, again.initial_values) == (model.rates, model.values, model.initial_values)
    assert {item.verdict for item in epiproof.check(again).verdicts} == {"agrees"}
