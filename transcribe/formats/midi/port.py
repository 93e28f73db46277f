"""Sends notes to a MIDI port."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import mido

from transcribe.core.errors import TranscribeError, import_extra

Send = Callable[[bool, int, int], None]  # whether the note starts, its pitch and its velocity


def _open(name: str) -> mido.ports.BaseOutput:
    if "MIDO_BACKEND" not in os.environ:
        import_extra("rtmidi", "port")
    names: list[str] = []
    try:
        names = mido.get_output_names()
        if known := [port for port in names if name.lower() in port.lower()]:
            return mido.open_output(known[0])
        if sys.platform != "win32":
            return mido.open_output(name, virtual=True)
        cause = "no MIDI port has this name, and Windows cannot create one (a tool such as loopMIDI can)"
    except Exception as error:  # each system's driver has errors of its own
        cause = f"cannot open this MIDI port ({error})"
    remedy = f"choose from {', '.join(names)}" if names else "there are no ports, so drop --port"
    raise TranscribeError(f"{name}: {cause}; {remedy}")


@contextmanager
def open_port(name: str, program: int, fail: Callable[[TranscribeError], None]) -> Iterator[Send]:
    """The first port whose name contains `name`, or else a new one. If it is lost later, `fail` is told."""
    port = _open(name)

    def attempt(action: Callable[..., None], *arguments: object) -> None:
        try:
            action(*arguments)
        except Exception as error:
            fail(TranscribeError(f"{name}: this MIDI port was lost ({error}); check that it is plugged in"))

    def send(starts: bool, pitch: int, velocity: int) -> None:
        attempt(port.send, mido.Message("note_on" if starts else "note_off", note=pitch, velocity=velocity))

    try:
        attempt(port.send, mido.Message("program_change", program=program))
        yield send
    finally:
        attempt(port.close)
        port.closed = True  # or mido would try again, with a traceback, as it is collected
