"""What the server takes and refuses. Every request goes to a server that the test itself has started."""

import http.client
import json
import signal
import socket
import sys
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from running_workbench import running
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from epiproof._formats import catalogue
from epiproof._web.server import MAX_MESSAGE, _listener


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with running(tmp_path_factory.mktemp("server"), "sir", "--set", "β=1/4", "--lang", "id") as address:
        yield urlsplit(address).port


def fetch(port, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    return connection.getresponse()


def talk(port, origin=None):
    return connect(f"ws://127.0.0.1:{port}/socket", origin=origin or f"http://127.0.0.1:{port}", proxy=None)


def test_it_listens_on_loopback_alone():
    with _listener(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_its_own_names_get_the_page_with_a_policy(port):
    for name in ("127.0.0.1", "localhost"):
        answer = fetch(port, Host=f"{name}:{port}")
        assert answer.status == 200
        assert "script-src 'self';" in answer.getheader("Content-Security-Policy")


@pytest.mark.parametrize("host", ["other.example:{port}", "127.0.0.1.example:{port}", "127.0.0.1", "localhost:1", ""])
def test_a_foreign_host_is_refused(port, host):
    assert fetch(port, Host=host.format(port=port)).status == 403


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", "https://127.0.0.1:{port}"])
def test_a_foreign_origin_gets_neither_page_nor_socket(port, origin):
    assert fetch(port, Origin=origin.format(port=port)).status == 403
    with pytest.raises(InvalidStatus, match="403"), talk(port, origin.format(port=port)):
        pass


def test_a_request_with_a_body_is_refused_before_it_is_read(port):
    assert fetch(port, method="POST", Content_Length="1000000000").status == 413


@pytest.mark.parametrize("path", ["/../server.py", "/%2e%2e/server.py", "/../jobs/request.py"])
def test_no_file_outside_the_static_folders_is_served(port, path):
    assert fetch(port, path).status == 404


def test_a_message_past_the_limit_ends_the_conversation(port):
    with talk(port) as page, pytest.raises(ConnectionClosed):
        page.send(json.dumps({"id": 1, "job": "welcome", "text": "x" * MAX_MESSAGE}))
        page.recv(60)


@pytest.mark.parametrize("message", ["", "[]", b"\x00", '{"id": "1", "job": "read"}', "[" * 100_000], ids=range(5))
def test_what_the_page_never_sends_ends_the_conversation(port, message):
    with talk(port) as page:
        page.send(message)
        with pytest.raises(ConnectionClosed, match="1008"):
            page.recv(60)


def test_the_page_is_told_what_the_command_was_given(port):
    with talk(port) as page:
        page.send(json.dumps({"id": 1, "job": "remove"}))
        assert json.loads(page.recv(60))["error"]["code"] == "bad-request"
        page.send(json.dumps({"id": 2, "job": "welcome"}))
        launch = json.loads(page.recv(60))["result"]["launch"]
    assert (launch["name"], launch["values"], launch["language"]) == ("sir.epi", {"beta": "0.25"}, "id")


@pytest.mark.skipif(sys.platform == "win32", reason="only a console can send Ctrl+C there")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_a_busy_worker_ends_with_the_server_quietly_and_leaves_no_files(tmp_path, capfd, ending):
    wish = {"id": 1, "job": "download", "kind": "report", "ending": ".pdf", "text": catalogue.text_of("three-dose")}
    with ExitStack() as pages, running(tmp_path, ending=getattr(signal, ending)) as address:
        page = pages.enter_context(talk(urlsplit(address).port))
        page.send(json.dumps(wish))
        assert "progress" in json.loads(page.recv(120))
        assert list((tmp_path / "temporary").iterdir())
    deadline = time.monotonic() + 60
    while list((tmp_path / "temporary").iterdir()) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert list((tmp_path / "temporary").iterdir()) == []
    assert capfd.readouterr().err == ""


def test_a_port_in_use_is_bad_input(epiproof_cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, error = epiproof_cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert status == 2 and "in use" in error


@pytest.mark.parametrize("words", [["no-such-model"], ["--lang", "fr"], ["--set", "beta=1"], ["sir", "--set", "x=1"]])
def test_bad_arguments_are_refused_before_the_server_starts(epiproof_cli, words):
    status, _, error = epiproof_cli("serve", "--no-browser", *words)
    assert status == 2 and "Hint" in error
