"""Programs that read what the writers wrote."""

import re
import shutil
import subprocess
from html.parser import HTMLParser

import docx
import pytest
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


def through_libreoffice(path):
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    output("soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", path.parent, path)
    return path.with_suffix(".pdf")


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
