"""Run by a Python that has the wheel and its view extra alone: all of the package is there, and the page works."""

import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import transcribe

CHECKOUT = Path(__file__).resolve().parent.parent
INSTALLED = Path(transcribe.__file__).resolve().parent


def check_files() -> None:
    assert not INSTALLED.is_relative_to(CHECKOUT), "the package is not an installed one"
    listed = subprocess.check_output(["git", "ls-files"], cwd=CHECKOUT / "transcribe", text=True).splitlines()
    missing = [name for name in listed if not (INSTALLED / name).is_file()]
    assert listed and not missing, f"not in the wheel: {missing}"


def check_page(address: str) -> None:
    root, _, token = address.partition("?")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def fetch(path: str, body: bytes | None = None) -> bytes:
        request = urllib.request.Request(f"{root}{path}?{token}", body, {"content-type": "application/json"})
        with direct.open(request, timeout=120) as answer:
            return answer.read()

    assert b"Piano roll" in fetch("")
    assert fetch("page/main.js") == (CHECKOUT / "transcribe/web/page/main.js").read_bytes()
    deadline = time.monotonic() + 120
    while not (status := json.loads(fetch("api/status")))["recording"]:
        assert not status["failure"] and time.monotonic() < deadline, status
        time.sleep(0.2)
    assert len(json.loads(fetch(f"api/recordings/{status['recording']['key']}/notes", b"{}"))["notes"]) > 20


def main() -> None:
    check_files()
    command = [Path(sys.executable).with_name("transcribe"), "view", CHECKOUT / "testdata/example.ogg", "--no-browser"]
    with tempfile.TemporaryDirectory() as elsewhere:
        environment = os.environ | {"TRANSCRIBE_EDITS": elsewhere}
        with subprocess.Popen(command, cwd=elsewhere, env=environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                check_page(server.stdout.readline().strip())
            finally:
                server.kill()
    print("the page runs from the wheel")


if __name__ == "__main__":
    main()
