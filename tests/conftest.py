import sys

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def epiproof_cli(monkeypatch, capsys):
    """Run the command line in this process, and give its status, output and error output."""
    from epiproof._cli.app import main

    monkeypatch.delenv("EPIPROOF_LANG", raising=False)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["epiproof", *map(str, words)])
        monkeypatch.setenv("EPIPROOF_DEBUG", "1")
        with pytest.raises(SystemExit) as stop:
            main()
        captured = capsys.readouterr()
        return stop.value.code or 0, captured.out, captured.err

    return run
