import random
import re

import pytest
import sympy

import epiproof


@pytest.fixture
def paper(tmp_path):
    """Read a LaTeX text."""

    def read(text, **options):
        (tmp_path / "paper.tex").write_text(text, "utf-8")
        return epiproof.read(tmp_path / "paper.tex", **options)

    return read


@pytest.fixture
def has_rates():
    """Whether a system's rates are these, at a random point."""

    def at_random(text):
        names = set(re.findall(r"[A-Za-z]\w*", text)) - {"exp", "cos"}
        point = {name: random.Random(name).uniform(0.2, 0.9) for name in names} | {"pi": sympy.pi}
        return float(
            sympy.sympify(text.replace("lambda", "lam"), {k.replace("lambda", "lam"): v for k, v in point.items()})
        )

    def compare(system, **rates):
        found = {name: at_random(text) for name, text in system.rates.items()}
        return found == pytest.approx({name: at_random(text) for name, text in rates.items()})

    return compare
