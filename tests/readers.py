"""Programs that read what the writers wrote."""

import re
import shutil
import subprocess
import zipfile
from functools import partial
from html.parser import HTMLParser

import docx
import pytest
from docx.oxml.ns import nsmap
from lxml import etree
from markdown_it import MarkdownIt


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is absent")


def output(*words, cwd=None):
    return subprocess.run(
        list(map(str, words)), cwd=cwd, check=True, capture_output=True, encoding="utf-8", errors="replace"
    ).stdout


def compiled(path):
    """The log of pdflatex's second run."""
    return [output("pdflatex", "-halt-on-error", "-no-shell-escape", path.name, cwd=path.parent) for _ in range(2)][1]


def through_libreoffice(path, kind="pdf"):
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    output("soffice", profile, "--headless", "--convert-to", kind, "--outdir", path.parent, path)
    return path.with_suffix(f".{kind}")


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def text_of(path):
    if path.suffix == ".html":
        return Parsed(path.read_text("utf-8")).text
    if path.suffix == ".md":
        return Parsed(MarkdownIt().enable(["table", "strikethrough"]).render(path.read_text("utf-8"))).text
    if path.suffix == ".docx":
        return "".join(docx.Document(path).element.xpath("//w:t/text()"))
    if not shutil.which("pdftotext") or (path.suffix == ".tex" and not shutil.which("pdflatex")):
        pytest.skip("Poppler or pdflatex is absent")
    if path.suffix == ".tex":
        compiled(path)
    return output("pdftotext", "-raw", "-enc", "UTF-8", path.with_suffix(".pdf"), "-")


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


def right_edge(pdf):
    return max(map(float, re.findall(r'xMax="([\d.]+)"', output("pdftotext", "-bbox", pdf, "-"))))


def overruns(path):
    """The formulas of a Word file that LibreOffice sets wider than their line or cell, by how many points."""
    with zipfile.ZipFile(through_libreoffice(path, "odt")) as converted:
        sizes = re.findall(r'svg:width="([\d.]+)(in|cm)"[^>]*><draw:object', converted.read("content.xml").decode())
    file = docx.Document(path)
    page, found = file.sections[0], []
    for formula, (width, unit) in zip(file.element.xpath("//m:oMath"), sizes, strict=True):
        place = partial(etree.ElementBase.xpath, formula, namespaces=nsmap)
        cell = place("ancestor::w:tc/w:tcPr/w:tcW/@w:w")
        room = int(cell[0]) if cell else (page.page_width - page.left_margin - page.right_margin) / 635
        room -= sum(map(int, place("ancestor::w:tbl//w:tblCellMar/*/@w:w | ancestor::w:p/w:pPr/w:ind/@w:left")))
        if (over := float(width) * {"in": 72, "cm": 72 / 2.54}[unit] - room / 20) > 1:
            found.append(("".join(formula.itertext())[:40], round(over)))
    return found
