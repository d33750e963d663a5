import http.client
import json
import os
import re
import socket
import subprocess
import sys
import time
from urllib.parse import quote

import pytest


class Server:
    """`transship web` on loopback, with a folder of its own for temporary files."""

    def __init__(self, scratch, *flags, **environment):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.scratch = scratch
        flags += () if "BROWSER" in environment else ("--no-browser",)
        self.process = subprocess.Popen(
            [sys.executable, "-m", "transship", "web", "--port", str(self.port), *flags],
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": str(scratch)} | environment,
        )
        self.address = re.search(r"http\S+", self.process.stderr.readline())[0]
        self.root = self.address.removeprefix(f"http://127.0.0.1:{self.port}")

    def request(self, method, path, body=None, **headers):
        """A path with no leading slash is under the secret."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        if isinstance(body, list | dict | int):
            body = json.dumps(body)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path if path.startswith("/") else self.root + path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        connection.close()
        return response

    def upload(self, role, name, content):
        body = content.encode() if isinstance(content, str) else content
        return self.request("PUT", f"files/{role}?name={quote(name, safe='')}", body)

    def until(self, part):
        return self.settled(part)[part]

    def settled(self, awaited=None):
        """The page's parts, once the work is done or the awaited one is there."""
        for _ in range(2400):
            state = json.loads(self.request("GET", "state").text)
            if not state["busy"] or (awaited and state["parts"][awaited]["html"]):
                return {name: part["html"] for name, part in state["parts"].items()}
            time.sleep(0.1)
        raise TimeoutError

    def advice(self):
        self.request("GET", "results/plan.xlsx")  # which waits for the files
        return json.loads(next(self.scratch.rglob("advice.json")).read_text())

    def files(self):
        return [file for file in self.scratch.rglob("*") if file.is_file() and file.name != "lock"]

    def stop(self):
        self.process.terminate()
        return self.process.communicate(timeout=20)[1]


@pytest.fixture
def start(tmp_path):
    """Starts servers that share a folder for temporary files."""
    (tmp_path / "scratch").mkdir()
    servers = []

    def another(*flags, **environment):
        servers.append(Server(tmp_path / "scratch", *flags, **environment))
        return servers[-1]

    yield another
    for server in servers:
        server.process.kill()


@pytest.fixture(scope="session")
def running(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("scratch"))
    yield server
    assert server.stop() == ""


@pytest.fixture
def server(running):
    running.request("POST", "do/clear")
    return running
