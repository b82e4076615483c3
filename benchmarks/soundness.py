"""Prove theorems of random models, and try to break each by numerics: python benchmarks/soundness.py [COUNT [FIRST]]"""

import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from random_epidemics import random_ecology, random_model
from theorem_breaker import false_theorems

from epiproof._formats.loading import loads
from epiproof._proofs.prove import prove
from epiproof._proofs.results import THEOREMS

STATUSES = ("proved", "proved-here", "refuted", "open", "not-applicable")


def main(count=100, first=0):
    tally, false, edges, seconds = Counter(), 0, 0, {}
    for seed in range(first, first + count):
        model = loads(random_ecology(seed) if seed % 3 == 2 else random_model(seed))
        started = time.process_time()
        theorems = prove(model).theorems
        seconds[seed] = time.process_time() - started
        tally.update((theorem.id, theorem.status) for theorem in theorems)
        edges += sum(theorem.there is not None for theorem in theorems)
        found = false_theorems(model, theorems, seed)
        false += len({name for name, _, _ in found})
        for objection in found:
            print(f"seed {seed}:", *objection, flush=True)
    print("| Theorem |", " | ".join(STATUSES), "|\n|---|" + "--:|" * len(STATUSES))
    for name in THEOREMS:
        print(f"| `{name}` |", " | ".join(str(tally[name, status]) for status in STATUSES), "|")
    slowest = max(seconds, key=seconds.get)
    print(f"\nSlowest to prove: seed {slowest}, {seconds[slowest]:.1f} s.")
    print(f"Models: {count}. Cases on an edge: {edges}. False theorems: {false}.")
    return int(false > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
