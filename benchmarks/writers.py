"""Writing the three-dose report once it is worked out, beside pandoc on the same text; and drawing diagrams.

Run: python benchmarks/writers.py    (pandoc comes with the extra `test`)
"""

import statistics
import tempfile
import time
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import pypandoc
from timing import unit

from epiproof._chapter.chapter import chapter
from epiproof._diagram.figure import render_diagram
from epiproof._formats.loading import load
from epiproof._typeset.document import Figure
from epiproof._typeset.writers.write import ENDINGS, write_document

PANDOC_FORMATS = {".html": "html", ".docx": "docx", ".tex": "latex"}


def seconds(work):
    """The median of three runs, after one that loads the libraries and draws the figures."""
    times = []
    for _ in range(4):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def main():
    print(f"one unit: {unit():.2f} s")
    document = chapter(load("three-dose"))
    blocks = [replace(b, render=cache(b.render)) if isinstance(b, Figure) else b for b in document.blocks]
    document = replace(document, blocks=blocks)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = write_document(document, folder / "source.md")
        for ending in ENDINGS:
            line = f"{ending:6} {seconds(partial(write_document, document, folder / f'report{ending}')):.2f} s"
            if ending in PANDOC_FORMATS:
                options = {
                    "outputfile": folder / f"peer{ending}",
                    "extra_args": ["--mathml", "--quiet"],
                    "cworkdir": name,
                }
                peer = partial(pypandoc.convert_file, source, PANDOC_FORMATS[ending], "gfm", **options)
                line += f"    pandoc, from the finished Markdown: {seconds(peer):.2f} s"
            print(line)
    for model in ("sir", "three-dose", "covid-two-dose"):
        print(f"diagram of {model}: {seconds(partial(render_diagram, load(model), 'svg')):.2f} s")


if __name__ == "__main__":
    main()
