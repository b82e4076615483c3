"""Describe the public surface: functions, flags and JSON keys. `python tests/released_surface.py` prints it.

What it printed at a release stands in `released/surface.json`, and later versions must still offer all of that.
"""

import inspect
import json
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

EXAMPLES = files("epiproof") / "examples"
RUNS = {
    "analyse": "analyse sirs-waning",
    "analyse closed": "analyse sir",
    "check": "check three-dose",
    "bifurcate": "bifurcate sisv-backward beta --range 3 6",
    "prove": "prove sirs-waning -o {folder}/proof.json",
    "verify": "verify {stored}/sirs-waning.epi {stored}/sirs-waning.json",
    "verify another": "verify {stored}/vertical.epi {stored}/sirs-waning.json",
    "simulate": "simulate sir --points 3",
    "sweep": "sweep sir --vary beta=10% --samples 8",
    "sensitivity": "sensitivity sir --vary beta=10% --vary gamma=10% --samples 64",
    "stochastic": "stochastic sir --runs 8",
    "fit": "fit {examples}/fit.epi {examples}/fit.csv",
    "report": "report sir -o {folder}/report.md --sections model",
    "diagram": "diagram sir -o {folder}/diagram.svg",
    "export": "export sir -o {folder}/sir.xml",
}


def words(run, folder):
    places = {"folder": folder, "examples": EXAMPLES, "stored": Path(__file__).parent / "released" / "version-1"}
    return [word.format(**places) for word in RUNS[run].split()] + ["--json"]


def arguments(function):
    """Each argument as [name, kind, default]."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def functions():
    import epiproof

    named = {name: getattr(epiproof, name) for name in epiproof.__all__}
    named |= {f"Model.{name}": getattr(epiproof.Model, name) for name in ("in_scenario", "with_values")}
    return {name: arguments(value) for name, value in named.items() if name != "Model"}


def flags():
    """For each command, its arguments in order and each spelling of its options, with what they take."""
    from typer.main import get_command

    from epiproof._cli.app import build_app

    def described(command):
        arguments = [[p.required, p.nargs] for p in command.params if p.param_type_name == "argument"]
        options = {
            flag: {"values": 0 if p.is_flag else p.nargs, "repeats": p.multiple, "required": p.required}
            for p in command.params
            if p.param_type_name == "option"
            for flag in (*p.opts, *p.secondary_opts)
        }
        return {"arguments": arguments, "options": options}

    return {name: described(command) for name, command in get_command(build_app()).commands.items()}


def keys(value, path=""):
    """The path of every key in a JSON answer. The items of a list share one path."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in (f"{path}/{name}", *keys(item, f"{path}/{name}"))}
    return set()


if __name__ == "__main__":
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "epiproof"]
        printed = {run: subprocess.run(command + words(run, scratch), capture_output=True).stdout for run in RUNS}
    answers = {run: sorted(keys(json.loads(text))) for run, text in printed.items()}
    print(json.dumps({"functions": functions(), "flags": flags(), "json": answers}, indent=1))
