"""The manual's pages of error codes, made from the phrases. `python tests/error_pages.py` writes them again."""

from collections import defaultdict
from pathlib import Path

from epiproof._messages.phrases import PIECE, phrases

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {"en": DOCS / "errors.md", "id": DOCS / "errors.id.md"}
OPENINGS = {
    "en": "# Error codes\n\nEach error ends in its code, and most come with a hint. A code keeps its meaning in later "
    "releases.\n… stands for a name or a number. [Bahasa Indonesia](errors.id.md).\n\n| Code | Messages |",
    "id": "# Kode galat\n\nSetiap pesan galat diakhiri kodenya, dan biasanya disertai petunjuk. Arti kode tidak "
    "berubah pada versi berikutnya.\n… mewakili nama atau bilangan. [English](errors.md).\n\n| Kode | Pesan |",
}


def page(language):
    messages = defaultdict(dict)
    for key, phrase in phrases(language).items():
        kind, _, rest = key.partition(".")
        if kind == "error" and not rest.endswith(("hint", "_page", "_argument")):
            text = PIECE.sub(lambda piece: piece["many"] or "…", phrase).replace("|", "\\|").replace("<", "&lt;")
            messages[rest.partition(".")[0]][text] = None
    rows = (f"| `{code}` | {'<br>'.join(texts)} |" for code, texts in sorted(messages.items()))
    return "\n".join((OPENINGS[language], "|---|---|", *rows)) + "\n"


if __name__ == "__main__":
    for language, path in PAGES.items():
        path.write_text(page(language), "utf-8")
