"""How well --bars finds beats, bar lines and key: python -m benchmarks.bars FOLDER...

Each FOLDER holds <name>.beats, with a time and a place in the bar on each row, and perhaps <name>.key ("Eb major" or
"-3 sharps"). Beside them is the sound, or else a played <name>.mid. The MIDI result is read by pretty_midi.
"""

import io
import time
from pathlib import Path

import click
import mir_eval
import numpy as np
import pretty_midi

import transcribe
from benchmarks.intervals import LEGEND, percent
from transcribe.audio.sniff import is_audio
from transcribe.formats.files import encode
from transcribe.music.piece import Piece
from transcribe.music.signatures import key_name, main_key, parse_key

MEASURES = ("Beat F", "Downbeat F", "Steady", "Odd bars", "Key")

_WINDOW_S = 0.07


def _sound_of(labels: Path) -> Path | None:
    return next((path for path in labels.parent.iterdir() if path.stem == labels.stem and is_audio(path)), None)


def _barred(labels: Path, start_s: float, own_beats: bool) -> Piece:
    rhythm = {"bars": True, "beats": labels if own_beats else ""}
    config = transcribe.Config(rhythm=rhythm, passage={"start_s": start_s})
    if sound := _sound_of(labels):
        return transcribe.transcribe(sound, config=config, threads=1)
    return transcribe.Transcription.load(labels.with_suffix(".mid"), config=config)


def _key_score(wanted: str, piece: Piece) -> float:
    if (key := main_key(piece)) is None:
        return 0.0
    if wanted.endswith("sharps"):
        return float((key.sharps - int(wanted.split()[0])) % 12 == 0)
    return mir_eval.key.weighted_score(key_name(parse_key(wanted)), key_name(key))


def _odd_share(places: np.ndarray, midi: pretty_midi.PrettyMIDI) -> float:
    """Bars of another length than the one before, beyond those that are written. The first and last do not count."""
    lengths = np.diff([midi.time_to_tick(time_s) for time_s in midi.get_downbeats()])[1:]
    n_changes = np.count_nonzero(np.abs(np.diff(lengths)) > midi.resolution / 8)
    n_written = np.count_nonzero(np.diff(np.flatnonzero(places == 1), 2))
    return max(0, int(n_changes - n_written)) / max(1, len(lengths))


def measure(piece: Piece, labels: Path, start_s: float) -> list[float]:
    """MEASURES from 0 to 1, with NaN for a key that is not known. Beats outside the labelled span do not count."""
    midi = pretty_midi.PrettyMIDI(io.BytesIO(encode(piece, "mid")))
    rows = np.loadtxt(labels, ndmin=2)[:, :2] - (start_s, 0)
    beats_s, places = rows[rows[:, 0] >= 0].T
    found_s, lines_s = (
        times_s[(times_s > beats_s[0] - _WINDOW_S) & (times_s < beats_s[-1] + _WINDOW_S)]
        for times_s in (midi.get_beats(), midi.get_downbeats())
    )
    key = labels.with_suffix(".key")
    return [
        mir_eval.beat.f_measure(beats_s, found_s, _WINDOW_S),
        mir_eval.beat.f_measure(beats_s[places == 1], lines_s, _WINDOW_S),
        mir_eval.beat.continuity(beats_s, found_s)[3],
        _odd_share(places, midi),
        _key_score(key.read_text(encoding="utf-8").strip(), piece) if key.exists() else np.nan,
    ]


def _cells(folder: Path, start_s: float, own_beats: bool, saved: Path | None) -> list[str]:
    scores = []
    for labels in sorted(folder.glob("*.beats")):
        piece = _barred(labels, start_s, own_beats)
        scores.append(measure(piece, labels, start_s))
        if saved:
            saved.mkdir(parents=True, exist_ok=True)
            (saved / f"{labels.stem}.mid").write_bytes(encode(piece, "mid"))
    if not scores:
        raise click.ClickException(f"{folder}: found no .beats file")
    known = (column[~np.isnan(column)] for column in np.array(scores).T)
    return [percent([(share, 1) for share in column]) if len(column) else "" for column in known]


def added_share(sounds: list[Path]) -> float:
    """The processor time that --bars adds to transcribing, without start-up. The best of three runs counts."""

    def spent_s(sound: Path, bars: bool) -> float:
        before_s = time.process_time()
        transcribe.transcribe(sound, config=transcribe.Config(rhythm={"bars": bars}), threads=1)
        return time.process_time() - before_s

    # A sound's first run also builds the filters for its tuning.
    rounds_s = [[[spent_s(sound, bars) for bars in (False, True)] for _ in range(3)] for sound in sounds]
    plain_s, barred_s = np.min(rounds_s, axis=1).sum(axis=0)
    return float(barred_s / plain_s - 1)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--cut", "start_s", default=0.0, help="Seconds to take off the start, so that it is no downbeat.")
@click.option("--own-beats", is_flag=True, help="Give each piece its labels as --beats.")
@click.option("--timed", is_flag=True, help="Also measure the processor time that --bars adds.")
@click.option("--save", type=click.Path(file_okay=False, path_type=Path), help="Keep the MIDI files here.")
def main(folders: tuple[Path, ...], start_s: float, own_beats: bool, timed: bool, save: Path | None) -> None:
    click.echo(f"| Set | {' | '.join(MEASURES)} |\n" + "| --- " * (len(MEASURES) + 1) + "|")
    for folder in folders:
        name = "/".join(folder.parts[-2:])
        click.echo(f"| {name} | {' | '.join(_cells(folder, start_s, own_beats, save / name if save else None))} |")
    click.echo(f"\n{LEGEND}")
    sounds = [_sound_of(labels) for folder in folders for labels in sorted(folder.glob("*.beats"))[:2]]
    if timed and any(sounds):
        click.echo(f"--bars adds {added_share(list(filter(None, sounds))):.0%} to the processor time.")


if __name__ == "__main__":
    main()
