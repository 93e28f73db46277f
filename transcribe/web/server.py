"""Runs the server on this computer's own address, until Ctrl-C."""

import os
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress

import uvicorn

from transcribe.core.errors import TranscribeError
from transcribe.web import notices
from transcribe.web.guard import HOST, Guard
from transcribe.web.routes import application
from transcribe.web.session import Session

_LAST_REQUESTS_S = 2  # a save that is under way may finish, but a stream of sound never would


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise TranscribeError(f"port {port}: {cause}; give another --port, or none") from error
    # Connections inherit this. Without it, a short answer waits 40 ms for the receipt of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def open_browser(address: str) -> None:
    """In a thread, since some browsers do not return until they are closed."""
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def serve(session: Session, audio: str | None, notes: str | None, port: int, announce: Callable[[str], None]) -> None:
    """`announce` is given the page's address once requests will be answered."""
    with notices.routed(), closing(session), _listening(port) as listener:
        session.open_named(audio, notes)
        guard = Guard(application(session), listener.getsockname()[1])
        settings = uvicorn.Config(
            guard, lifespan="off", ws="none", proxy_headers=False, server_header=False, log_config=None,
            log_level="error", access_log=False,
        )  # fmt: skip
        server, stopped = uvicorn.Server(settings), threading.Event()

        def run() -> None:
            try:
                server.run([listener])
            finally:
                stopped.set()

        # In a thread of its own, uvicorn leaves the signals to us.
        threading.Thread(target=run, daemon=True).start()
        with suppress(KeyboardInterrupt):
            announce(guard.address)
            while not stopped.wait(0.25):  # on Windows, Ctrl-C does not break a wait
                pass
            raise TranscribeError("the server has failed; the edits are saved, so start it again")
        server.should_exit = True
        stopped.wait(_LAST_REQUESTS_S)
