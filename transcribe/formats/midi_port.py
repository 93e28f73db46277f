"""Sends notes to a MIDI port."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import mido

from transcribe.core.errors import TranscribeError, import_extra


@contextmanager
def open_port(name: str, program: int) -> Iterator[mido.ports.BaseOutput]:
    """The first port whose name contains `name`, or else a new virtual one of that name."""
    if "MIDO_BACKEND" not in os.environ:
        import_extra("rtmidi", "live")
    try:
        known = [port for port in mido.get_output_names() if name.lower() in port.lower()]
        port = mido.open_output(known[0]) if known else mido.open_output(name, virtual=True)
    except Exception as error:  # each system's driver has errors of its own
        raise TranscribeError(
            f"{name}: cannot open this MIDI port ({error}); check the name, or drop --port"
        ) from error
    with port:
        port.send(mido.Message("program_change", program=program))
        yield port


def send_note(port: mido.ports.BaseOutput, starts: bool, pitch: int, velocity: int) -> None:
    port.send(mido.Message("note_on" if starts else "note_off", note=pitch, velocity=velocity))
