import re
from string import ascii_letters

import pytest

import epiproof
from epiproof._model.symbols import fresh_name

# Every name here is one that the analysis would like for itself.
CROWDED = """infected: J
F' = x - b*F*J - (lambda + k1)*F + a*V
V' = k1*F - (lambda + a)*V
J' = b*F*J - (lambda + Delta1)*J - a1*J/(1 + a2*J)
b = R0/10
x = 1; R0 = 1.5; lambda = 0.1; k1 = 0.01; a = 0.2; Delta1 = 0.01; a1 = 0.5; a2 = 2
F(0) = 9; V(0) = 0; J(0) = 1
"""


@pytest.mark.parametrize("words", [["analyse", "--working"], ["bifurcate", "R0"]])
def test_the_terminal_defines_none_of_the_names_of_the_model_again(epiproof_cli, tmp_path, words):
    (path := tmp_path / "model.epi").write_text(CROWDED)
    status, out, _ = epiproof_cli(words[0], path, *words[1:])
    defined = re.findall(r"(?m)^\s*(\w[\w ]*?)(?:\^\d:| =)", out)
    assert status == 0 and len(defined) >= 3
    assert not epiproof.loads(CROWDED).taken_names.intersection(defined)


def test_a_fresh_name_avoids_numbered_names_and_other_spellings():
    assert fresh_name(["a_1", "b"], "abc") == "c"
    assert fresh_name(["lam"], ["lambda", "xi"]) == "xi"
    assert fresh_name(["k", "N_0"], "kq", bare=False) == "k" and fresh_name(["N_0"], ["N0", "M0"]) == "M0"
    assert fresh_name(ascii_letters, "a") not in set(ascii_letters)
