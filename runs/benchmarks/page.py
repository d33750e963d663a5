"""The page, driven over HTTP as its script drives it."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from urllib.request import ProxyHandler, Request, build_opener


class Page:
    def __init__(self, **environment):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        command = [sys.executable, "-m", "transship", "web", "--no-browser", "--port", str(port)]
        self._server = subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, env=os.environ | environment
        )
        self.address = re.search(r"http\S+", self._server.stderr.readline())[0]

    def close(self):
        self._server.terminate()
        self._server.wait()

    def send(self, method, path, body=None):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        with build_opener(ProxyHandler({})).open(Request(self.address + path, data, method=method)) as answer:
            return json.load(answer)

    def seconds_until(self, part, *requests):
        time.sleep(1 if requests else 0)  # as a person would, between one thing and the next
        started = time.perf_counter()
        for request in requests:
            self.send(*request)
        while not (state := self.send("GET", "state"))["parts"][part]["html"]:
            if not state["busy"]:
                sys.exit(f"The page showed no {part}.")
            time.sleep(0.15)
        return time.perf_counter() - started
