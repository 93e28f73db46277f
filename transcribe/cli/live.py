"""transcribe live"""

import click

from transcribe.cli import console, options
from transcribe.config import Config
from transcribe.formats.suffixes import format_of


@click.command("live", short_help="Listen to a microphone or a pipe, and report notes as they are played.")
@click.argument("source", type=click.Choice(["-"]), required=False, metavar="[-]")
@click.option("-o", "--output", type=options.PATH, help="Also write the notes to this file at the end, or on Ctrl-C.")
@click.option("--port", metavar="NAME", help="Also send them to this MIDI port, which is created if there is none.")
@click.option("--device", metavar="NAME|N", help="Microphone.  [default: the system's]")
@options.quiet
@options.pipeline
def command(
    source: str | None, output: str | None, port: str | None, device: str | None, quiet: bool, config: Config
) -> int:
    """Print a line of JSON for each start and end of a note. With -, read WAV from standard input.

    \b
    Examples:
      transcribe live -o jam.mid
      transcribe live --port transcribe --mono
      arecord -f cd | transcribe live -
    """
    import json
    import signal
    import threading
    from contextlib import ExitStack

    from transcribe.audio import capture
    from transcribe.config.resolve import resolve
    from transcribe.core.disk import check_destination
    from transcribe.formats import midi_port
    from transcribe.pipeline.live import NoteEvent, listen

    config = resolve(config)
    if output:
        format_of(output)
        check_destination(output, "/dev/stdin")
    # Ctrl-C is the ordinary way to finish, so it ends the sound and lets the rest run its course.
    stop, unheard = threading.Event(), threading.Event()
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda *_: stop.set())

    with ExitStack() as stack:
        opened = stack.enter_context(midi_port.open_port(port, config.midi.program)) if port else None

        def emit(event: NoteEvent) -> None:
            if opened:
                midi_port.send_note(opened, event.starts, event.pitch, event.velocity)
            kind, time_s = "note_on" if event.starts else "note_off", round(event.time_s, 4)
            try:
                click.echo(json.dumps({"type": kind, "time": time_s, "pitch": event.pitch, "velocity": event.velocity}))
            except OSError:  # the reader has gone, but the port must still be released and the file written
                unheard.set()
                stop.set()

        sound = capture.standard_input(stop) if source else capture.microphone(device, stop)
        if not quiet and not source:
            console.say("listening; press Ctrl-C to finish")
        result = listen(sound, config, emit)
    if output:
        result.save(output)
    if not quiet:
        console.say(console.summary(result, output))
    return int(unheard.is_set())
