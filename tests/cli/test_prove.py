import json
from importlib.resources import files

import pytest
from proved_models import TEXTS


def test_prove_writes_certificates_that_verify_accepts_for_that_model_alone(epiproof_cli, tmp_path):
    status, out, _ = epiproof_cli("prove", "sirs-waning", "-o", proof := tmp_path / "proof.json")
    assert status == 0
    assert "endemic-global: proved" in out
    assert epiproof_cli("verify", "sirs-waning", proof)[0] == 0
    text = (files("epiproof") / "catalogue" / "sirs-waning.epi").read_text("utf-8")
    (other := tmp_path / "other.epi").write_text(text.replace("beta*S*I", "beta*S*I*(1 + I)"), "utf-8")
    status, out, _ = epiproof_cli("verify", other, proof, "--json")
    assert (status, json.loads(out)["valid"]) == (1, False)
    held = ["positivity", "boundedness", "disease-free-local", "persistence"]
    assert [entry["id"] for entry in json.loads(out)["accepted"]] == held


def test_the_json_of_a_refutation_holds_the_values_and_the_state(epiproof_cli, tmp_path):
    (model := tmp_path / "doses.epi").write_text(TEXTS["fixed-doses"].replace(";", "\n"))
    first = json.loads(epiproof_cli("prove", model, "--set", "doses=7", "--json")[1])["theorems"][0]
    assert (first["id"], first["status"]) == ("positivity", "refuted")
    assert first["counterexample"] == {"values": {"doses": 7}, "states": [{"S": 0, "V": 0}]}


@pytest.mark.parametrize("words", [("prove", "sir", "-o", "proof.txt"), ("verify", "sir", "absent.json")])
def test_a_wrong_file_name_is_bad_input(epiproof_cli, words):
    status, _, error = epiproof_cli(*words)
    assert status == 2
    assert words[-1] in error


def test_no_file_is_written_when_nothing_is_decided(epiproof_cli, tmp_path):
    (model := tmp_path / "pulse.epi").write_text(TEXTS["pulse"].replace(";", "\n"))
    status, out, _ = epiproof_cli("prove", model, "-o", tmp_path / "proof.json")
    assert status == 3
    assert "positivity: open" in out
    assert not (tmp_path / "proof.json").exists()


def test_of_several_disease_free_states_the_statement_names_the_one_it_means(epiproof_cli, tmp_path):
    (model := tmp_path / "logistic.epi").write_text(TEXTS["logistic"].replace(";", "\n"))
    local = json.loads(epiproof_cli("prove", model, "--json")[1])["theorems"][2]
    assert local["status"] == "proved"
    assert "the disease-free state with S = K, I = 0" in local["statement"]
    assert local["disease_free_state"] == {"S": "K", "I": "0"}
