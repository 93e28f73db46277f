"""A real `transcribe view` and a real browser, for the page's tests, benchmark and picture."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from playwright.sync_api import Browser

_QUIET_NETWORK = (
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def find_chromium() -> str | None:
    named = os.environ.get("TRANSCRIBE_CHROMIUM")
    names = [named] if named else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    if not (path := find_chromium()):
        raise SystemExit("Chromium is not on PATH; install it, or name it in TRANSCRIBE_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *_QUIET_NETWORK, *flags])


class Viewer:
    """A server that keeps its edits and its temporary files in a folder of its own."""

    def __init__(
        self, folder: Path, *arguments: str | Path, command: Sequence[str] = (sys.executable, "-m", "transcribe")
    ) -> None:
        self.edits, self.scratch = folder / "edits", folder / "scratch"
        self.scratch.mkdir(parents=True, exist_ok=True)
        self._errors = tempfile.TemporaryFile("w+", errors="replace")  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command, "view", *arguments, "--no-browser", "--quiet"],
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            env=os.environ | {"TRANSCRIBE_EDITS": str(self.edits), "TMPDIR": str(self.scratch)},
        )
        assert self.process.stdout
        self.address = self.process.stdout.readline().strip()
        if not self.address:
            raise RuntimeError(f"transcribe view did not start: {self.errors()}")

    def errors(self) -> str:
        self._errors.seek(0)
        return self._errors.read()

    def interrupt(self) -> int:
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(60)

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.process.returncode is None:
            self.kill()
        self._errors.close()
