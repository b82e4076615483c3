"""`epiproof serve` as a process of its own, on a free port of loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

PATIENCE = 60_000  # ms, for anything that a page waits for
PROGRAM = (sys.executable, "-c", "from epiproof._cli.app import main; main()")


@contextmanager
def running(folder, *words, port=0, ending=signal.SIGTERM):
    """Gives the address. All that the server writes goes into `folder`."""
    (folder / "temporary").mkdir(exist_ok=True)
    places = {"EPIPROOF_STATE": str(folder / "state"), "TMPDIR": str(folder / "temporary")}
    command = [*PROGRAM, "serve", *map(str, words), "--port", str(port), "--no-browser", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=folder, env=os.environ | places) as server:
        try:
            yield json.loads(server.stdout.readline())["address"]
        finally:
            server.send_signal(ending)
