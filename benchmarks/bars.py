"""How well --bars finds beats, bar lines, tempo and key: python -m benchmarks.bars FOLDER...

Each FOLDER holds <name>.beats, with a time and a place in the bar on each row, and perhaps <name>.key ("Eb major" or
"-3 sharps"). Beside them is the sound, or else a played <name>.mid. The MIDI result is read by pretty_midi.
"""

import io
import time
from dataclasses import replace
from pathlib import Path

import click
import mir_eval
import numpy as np
import pretty_midi

import transcribe
from transcribe.analysis.arrange import arrange
from transcribe.audio.sniff import is_audio
from transcribe.config.rhythm import RhythmSettings
from transcribe.formats.files import encode, read_piece
from transcribe.music.piece import Piece
from transcribe.music.signatures import key_name, main_key, parse_key

MEASURES = ("Beat F", "Downbeat F", "Key", "Tempo", "or half or double")

_WINDOW_S = 0.07
_TEMPO_TOLERANCE = 0.04


def cut(piece: Piece, start_s: float) -> Piece:
    notes = [n for n in piece.notes if n.onset_s >= start_s]
    pedal = [p for p in piece.pedal if p.down_s >= start_s]
    return Piece(
        notes=[replace(n, onset_s=n.onset_s - start_s, offset_s=n.offset_s - start_s) for n in notes],
        pedal=[replace(p, down_s=p.down_s - start_s, up_s=p.up_s - start_s) for p in pedal],
    )


def _sound_of(labels: Path) -> Path | None:
    return next((path for path in labels.parent.iterdir() if path.stem == labels.stem and is_audio(path)), None)


def _barred(labels: Path, start_s: float) -> Piece:
    if sound := _sound_of(labels):
        config = transcribe.Config(rhythm={"bars": True}, passage={"start_s": start_s})
        return transcribe.transcribe(sound, config=config, threads=1)
    return arrange(cut(read_piece(labels.with_suffix(".mid")), start_s), RhythmSettings(bars=True))


def _key_score(wanted: str, piece: Piece) -> float:
    if (key := main_key(piece)) is None:
        return 0.0
    if wanted.endswith("sharps"):
        return float((key.sharps - int(wanted.split()[0])) % 12 == 0)
    return mir_eval.key.weighted_score(key_name(parse_key(wanted)), key_name(key))


def measure(piece: Piece, labels: Path, start_s: float) -> list[float]:
    """MEASURES from 0 to 1, with NaN for a key that is not known. Beats outside the labelled span do not count."""
    midi = pretty_midi.PrettyMIDI(io.BytesIO(encode(piece, "mid")))
    rows = np.loadtxt(labels, ndmin=2)[:, :2] - (start_s, 0)
    beats_s, places = rows[rows[:, 0] >= 0].T
    found_s, lines_s = (
        times_s[(times_s > beats_s[0] - _WINDOW_S) & (times_s < beats_s[-1] + _WINDOW_S)]
        for times_s in (midi.get_beats(), midi.get_downbeats())
    )
    ratio = np.median(np.diff(beats_s)) / np.median(np.diff(found_s)) if len(found_s) > 1 else 0
    right = [float(abs(ratio / multiple - 1) < _TEMPO_TOLERANCE) for multiple in (1, 2, 1 / 2)]
    key = labels.with_suffix(".key")
    return [
        mir_eval.beat.f_measure(beats_s, found_s, _WINDOW_S),
        mir_eval.beat.f_measure(beats_s[places == 1], lines_s, _WINDOW_S),
        _key_score(key.read_text(encoding="utf-8").strip(), piece) if key.exists() else np.nan,
        right[0],
        max(right),
    ]


def _cells(folder: Path, start_s: float, saved: Path | None) -> list[str]:
    scores = []
    for labels in sorted(folder.glob("*.beats")):
        piece = _barred(labels, start_s)
        scores.append(measure(piece, labels, start_s))
        if saved:
            saved.mkdir(parents=True, exist_ok=True)
            (saved / f"{labels.stem}.mid").write_bytes(encode(piece, "mid"))
    if not scores:
        raise click.ClickException(f"{folder}: found no .beats file")
    return ["" if np.isnan(column).all() else f"{100 * np.nanmean(column):.1f}" for column in np.array(scores).T]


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
@click.option("--cut", "cut_s", default=1.0, show_default=True, help="Seconds taken off the start for a second row.")
@click.option("--save", type=click.Path(file_okay=False, path_type=Path), help="Keep the uncut MIDI files here.")
def main(folders: tuple[Path, ...], cut_s: float, save: Path | None) -> None:
    click.echo(f"| Set | {' | '.join(MEASURES)} |\n" + "| --- " * (len(MEASURES) + 1) + "|")
    for folder in folders:
        for start_s in sorted({0.0, cut_s}):
            name = folder.name + (f", less its first {start_s:g} s" if start_s else "")
            cells = _cells(folder, start_s, save / folder.name if save and not start_s else None)
            click.echo(f"| {name} | {' | '.join(cells)} |")
    sounds = [_sound_of(labels) for folder in folders for labels in sorted(folder.glob("*.beats"))[:2]]
    if any(sounds):
        click.echo(f"\n--bars adds {added_share(list(filter(None, sounds))):.0%} to the processor time.")


if __name__ == "__main__":
    main()
