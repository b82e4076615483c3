"""The table of theorem by model in docs/proofs.md: python benchmarks/theorems.py"""

from epiproof._formats import catalogue
from epiproof._formats.loading import load
from epiproof._proofs.checker.attraction import Compound, Descent
from epiproof._proofs.prove import prove
from epiproof._proofs.results import THEOREMS

COLUMNS = [theorem for theorem in THEOREMS if theorem != "region"]  # no model of the catalogue states one
WORDS = {"proved": "all", "proved-here": "here", "not-applicable": "n/a"}


def word(theorem):
    return "open*" if theorem.status == "open" and theorem.certificate else WORDS.get(theorem.status, theorem.status)


def method(theorem):
    attraction = theorem.certificate.attraction if theorem.certificate else None
    if attraction is None:
        return ""
    if isinstance(attraction, Descent):
        return "semidefinite"
    if isinstance(attraction, Compound):
        return "Dulac" if len(attraction.matrix) == 1 else "Li-Muldowney"
    return "quadratic" if attraction.quadratic else "Goh-Volterra"


def main():
    print("| Model |", " | ".join(COLUMNS), "| Method |\n" + "|---" * (len(COLUMNS) + 2) + "|")
    for name in catalogue.names():
        proofs = prove(load(name))
        print(
            f"| `{name}` |",
            " | ".join(word(proofs[column]) for column in COLUMNS),
            "|",
            method(proofs["endemic-global"]),
            "|",
        )


if __name__ == "__main__":
    main()
