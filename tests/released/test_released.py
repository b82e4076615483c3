"""What a release offered keeps working, and what users stored with it keeps opening."""

import datetime
import json
from pathlib import Path

import pytest
import released_surface as surface
import sympy

import epiproof

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_released_call_still_works(name):
    then, now = RELEASED["functions"][name], surface.functions()[name]
    by_position = [argument for argument in then if argument[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert [argument for argument in then if argument not in now] == []
    assert [name for name, _, default in now if default is None] == [name for name, _, given in then if given is None]


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_released_command_line_still_works(command):
    then, now = RELEASED["flags"][command], surface.flags()[command]
    assert now["arguments"] == then["arguments"]
    assert {flag: now["options"].get(flag) for flag in then["options"]} == then["options"]
    assert [flag for flag, option in now["options"].items() if option["required"] and flag not in then["options"]] == []


@pytest.mark.parametrize("run", RELEASED["json"])
def test_every_released_key_is_still_in_the_json(run, epiproof_cli, tmp_path):
    _, printed, _ = epiproof_cli(*surface.words(run, tmp_path))
    assert set(RELEASED["json"][run]) - surface.keys(json.loads(printed)) == set()


def test_a_model_file_of_format_1_opens_whole():
    model = epiproof.load(HERE / "version-1" / "every-statement.epi")
    S, E, I, R, _ = model.states
    beta, sigma, gamma, mu, rho, seed = sympy.symbols("beta sigma gamma mu rho seed", real=True)
    N, exactly = S + E + I + R, sympy.Rational
    assert sympy.simplify(model.rates["S"] - (mu * N - beta * S * I / N - mu * S)) == 0
    assert sympy.expand(model.rates["I"] - (sigma * E - (gamma + mu) * I)) == 0
    wanted = {beta: "1/2", sigma: "1/4", gamma: "1/5", mu: "1/1000", rho: "3/10", seed: "10"}
    assert model.values == {name: exactly(value) for name, value in wanted.items()}
    assert model.initial_values == {"S": 999_990, "E": 0, "I": 10, "R": 0, "C": 0}
    assert (model.horizon, model.start, model.time_unit) == (120, datetime.date(2021, 5, 31), "day")
    assert (model.infected, model.fitted) == (("E", "I"), ("beta", "I(0)"))
    assert [len(part) for part in (model.jumps, model.observations, model.new_infections)] == [2, 1, 1]
    assert [(each.scenario, each.values[beta], len(each.claims)) for each in model.scenarios] == [
        ("base", exactly(1, 2), 3),
        ("masks", exactly(1, 10), 2),
    ]


def test_a_workbench_draft_of_format_1_opens_whole(monkeypatch, tmp_path):
    from epiproof._web import drafts

    stored = (HERE / "workbench-1.json").read_bytes()
    (tmp_path / "workbench.json").write_bytes(stored)
    monkeypatch.setenv("EPIPROOF_STATE", str(tmp_path))
    assert drafts.recall() == json.loads(stored)["draft"]
