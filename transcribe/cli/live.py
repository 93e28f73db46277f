"""transcribe live"""

import click

from transcribe.cli import console, heeding, options
from transcribe.cli.output import check_format, say_delay
from transcribe.config import Config
from transcribe.core.errors import TranscribeError
from transcribe.formats.suffixes import format_of


@click.command("live", short_help="Listen to a microphone or a pipe, and report notes as they are played.")
@click.argument("source", type=click.Choice(["-"]), required=False, metavar="[-]")
@click.option("-o", "--output", type=options.PATH, help="Also write the notes to this file at the end, or on Ctrl-C.")
@click.option(
    "--port",
    metavar="NAME",
    help="Also send them to this MIDI port. If there is none it is created, except on Windows.",
)
@click.option("--device", metavar="NAME|N", help="Microphone.  [default: the system's]")
@click.option(
    "--delay",
    "delay_ms",
    type=float,
    metavar="MS",
    help="How long to listen before reporting a note. Longer is more accurate.  [default: by the method]",
)
@options.quiet
@options.settings(
    *options.HEARING,
    *("parts", "rhythm", "chart.chords", "chart.triads", "chart.sections", "arranging", "sheet", "midi"),
    but=("parts.stems",),
    why="live hears sound as it comes; transcribe a recording for that",
)
def command(
    source: str | None,
    output: str | None,
    port: str | None,
    device: str | None,
    delay_ms: float | None,
    quiet: bool,
    config: Config,
) -> None:
    """Print a line of JSON for each start and end of a note. With -, read WAV from standard input.

    \b
    Examples:
      transcribe live -o jam.mid
      transcribe live --port transcribe --mono
      transcribe live --delay 250 -o take.mid
      arecord -f cd | transcribe live -
    """
    import json
    from contextlib import ExitStack

    from transcribe.audio import capture
    from transcribe.config.resolve import resolve
    from transcribe.core.disk import check_destination
    from transcribe.core.interrupts import on_console_close, on_endings
    from transcribe.formats.midi import port as midi_port
    from transcribe.pipeline.live import NoteEvent, listen

    config = resolve(config)
    if output:
        check_format(config, format_of(output))
        check_destination(output, source, *options.inputs())
    else:
        heeding.check_use(config)
        for_files = ("rhythm", "chart", "arranging", "sheet", "midi.bends", "midi.bend_range_semitones")
        heeding.check(dict.fromkeys(for_files, "it is for the file at the end; add -o"))
        heeding.check({} if port else {"midi.program": "it is for a port or a file; add --port or -o"})
    # Ctrl-C is the ordinary way to finish, so it ends the sound and lets the rest run its course.
    take = capture.Take()
    on_endings(lambda *_: take.stop.set())
    on_console_close(take.stop.set)

    with ExitStack() as stack:
        send = stack.enter_context(midi_port.open_port(port, config.midi.program, take.fail)) if port else None

        def emit(event: NoteEvent) -> None:
            if send:
                send(event.starts, event.pitch, event.velocity)
            kind, time_s = "note_on" if event.starts else "note_off", round(event.time_s, 4)
            try:
                click.echo(json.dumps({"type": kind, "time": time_s, "pitch": event.pitch, "velocity": event.velocity}))
            except OSError:  # the reader has gone, but the port must still be released and the file written
                console.drop_output()
                if not take.stop.is_set():
                    take.fail(TranscribeError("standard output: closed or full, so listening has stopped"))

        sound = capture.standard_input(take) if source else capture.microphone(device, take)
        if not quiet and not source:
            console.say("listening; press Ctrl-C to finish")
        try:
            delay_s = None if delay_ms is None else delay_ms / 1000
            result = listen(sound, config, emit, delay_s, format_of(output) if output else None)
        except TranscribeError as error:  # a device that never started is the cause of "no sound"
            raise take.failure or error from None
    if take.failure and not result.notes:  # an empty file must not replace a good one
        raise take.failure
    if output:
        result.save(output)
    if take.failure:
        kept = f" ({console.count(len(result.notes), 'note')} kept in {output})" if output else ""
        raise TranscribeError(f"{take.failure}{kept}")
    if not quiet:
        console.say(console.summary(result, output))
    if output:
        say_delay(result)
