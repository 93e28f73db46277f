"""transcribe view"""

from typing import TYPE_CHECKING

import click

from transcribe.cli import console, heeding, note_files, options
from transcribe.cli.groups import ByJob
from transcribe.config import Config
from transcribe.config.idle import idle_settings
from transcribe.config.resolve import resolve
from transcribe.core.errors import SettingError, import_extra

if TYPE_CHECKING:
    from transcribe.formats.tables.hints import TableHints

_FROM_SOUND = ("parts.tracks", "parts.pedal", "midi.bends")


@click.command("view", cls=ByJob, short_help="Hear, check and correct a transcription in the browser.")
@click.argument("audio", type=options.PATH, required=False)
@click.option("--notes", type=options.PATH, metavar="FILE", help="Review this note file against the sound.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--threads", type=click.IntRange(1, 256), metavar="N", help="[default: one a core, up to 4]")
@options.quiet
@note_files.hints
@options.pipeline
def command(
    audio: str | None,
    notes: str | None,
    port: int,
    no_browser: bool,
    threads: int | None,
    quiet: bool,
    hints: "TableHints",
    config: Config,
) -> None:
    """Open a page on this computer to hear the notes of AUDIO against it, mend them and download them.

    Without AUDIO, drop a file on the page. Edits are saved as they are made. Ctrl-C stops the server.

    \b
    Examples:
      transcribe view song.mp3
      transcribe view song.mp3 --tracks --bars
      transcribe view take.wav --notes take.mid
      transcribe view multitrack/ --stems
    """
    if "-" in (audio, notes):
        raise SettingError("view reads a file, not standard input; give its name")
    if config.parts.stems and audio is None:
        raise SettingError("--stems takes a folder, which cannot be dropped on the page; give its name")
    config = resolve(config)
    # The words can still be asked for on the page.
    idle = {key: why for key, why in idle_settings(config).items() if not key.startswith("chart.")}
    heeding.check(idle | (dict.fromkeys(_FROM_SOUND, "the notes come from --notes") if notes else {}))
    for module in ("starlette", "uvicorn", "filelock", "platformdirs"):
        import_extra(module, "view")

    from transcribe.web.server import open_browser, serve
    from transcribe.web.session import Session

    def announce(address: str) -> None:
        click.echo(address)
        if not quiet:
            console.say("The page is at that address until you press Ctrl-C.")
        if not no_browser:
            open_browser(address)

    serve(Session(config, threads, hints), audio, notes, port, announce)
