"""transcribe evaluate"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from transcribe.cli import console, options
from transcribe.config import Config, kinds
from transcribe.core.errors import SettingError, TranscribeError

if TYPE_CHECKING:
    from transcribe.scoring.measures import Evaluation


def _table(rows: list[tuple[str, "Evaluation"]]) -> str:
    from transcribe.core.disk import printable

    width = max(len(name) for name, _ in rows)
    measures = {"onset": "onset", "offset": "onset + offset", "frame": "frame"}
    lines = [
        " " * width + "".join(f"   {title:^17}" for title in measures.values()) + "   melody",
        " " * width + f"   {'P':>5} {'R':>5} {'F':>5}" * len(measures) + "   matrix",
    ]
    for name, scores in rows:
        triples = (" ".join(f"{100 * v:5.1f}" for v in vars(getattr(scores, key)).values()) for key in measures)
        lines.append(f"{printable(name):<{width}}   {'   '.join(triples)}   {100 * scores.melody_matrix.f:6.1f}")
    return "\n".join(lines)


def _score_pair(reference: Path, estimate: Path, config: Config, quantum: str, plot: str | None) -> "Evaluation":
    from transcribe.audio.sniff import is_audio
    from transcribe.core.disk import check_destination
    from transcribe.scoring.evaluate import estimated_notes, evaluate, timed_notes
    from transcribe.scoring.measures import score_notes

    if not plot:
        return evaluate(reference, estimate, config=config, quantum=quantum)

    from transcribe.pipeline.recording import transcribe_file
    from transcribe.views.plot import Picture

    check_destination(plot, reference, estimate)
    picture, (wanted, tempo) = Picture(plot), timed_notes(reference)
    heard = transcribe_file(estimate, config, watch=picture.watch) if is_audio(estimate) else estimate
    found = estimated_notes(heard, config)
    picture.draw_comparison(wanted, found, f"{estimate.name} against {reference.name}")
    return score_notes(wanted, found, tempo, quantum)


def _score_folders(
    references: Path, estimates: Path, config: Config, quantum: str, quiet: bool
) -> tuple[dict[str, "Evaluation"], bool]:
    """The scores, and whether any file failed."""
    from transcribe.scoring.evaluate import estimated_notes, pair_folders, timed_notes
    from transcribe.scoring.measures import score_notes

    pairs, scores, failed = pair_folders(references, estimates), {}, False
    with console.progress_bar("file", quiet) as progress:
        for done, (name, (reference, estimate)) in enumerate(pairs.items()):
            progress(done, len(pairs))
            wanted, found = None, []
            try:
                wanted, tempo = timed_notes(reference)
                if estimate is None:
                    console.warning(f"{name}: no estimate in {estimates}, so it scores 0")
                else:
                    found = estimated_notes(estimate, config)
            except SettingError:
                raise
            except TranscribeError as error:
                # A folder of references often holds a README.txt.
                stray = wanted is None and estimate is None and reference.suffix.lower() == ".txt"
                (console.warning if stray else console.error)(error)
                failed |= not stray
            if wanted is not None:
                scores[name] = score_notes(wanted, found, tempo, quantum)
    if not scores:
        raise TranscribeError(f"{references}: none of its note files could be read; mend them and try again")
    return scores, failed


@click.command("evaluate", short_help="Score notes or a recording against reference notes.")
@click.argument("reference", type=click.Path(readable=False, path_type=Path))
@click.argument("estimate", type=click.Path(readable=False, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with figures from 0 to 1.")
@click.option("--plot", type=options.PATH, metavar="OUT.png", help="Draw the hits, misses and false notes of one pair.")
@click.option("--quantum", default="1/16", show_default=True, help="Column of the melody matrix, as a note value.")
@options.quiet
@options.pipeline
def command(
    reference: Path, estimate: Path, as_json: bool, plot: str | None, quantum: str, quiet: bool, config: Config
) -> int:
    """Print precision, recall and F in percent, for two files or two folders.

    Notes may be MIDI, JSON, CSV or MIREX text. ESTIMATE may be audio, which is transcribed first.

    \b
    Examples:
      transcribe evaluate reference.mid song.mid
      transcribe evaluate reference.mid song.wav --plot errors.png
      transcribe evaluate references/ estimates/ --json
    """
    import json
    from dataclasses import asdict

    from transcribe.scoring.measures import mean_of

    quantum, failed = kinds.checked("quantum", kinds.NOTE_VALUE, quantum), False
    for path in (reference, estimate):
        if not path.exists():
            raise TranscribeError(f"{path}: no such file or directory; check the path")
    if reference.is_dir() != estimate.is_dir():
        raise SettingError("give two files or two folders, not one of each")
    if not reference.is_dir():
        scores = {reference.stem: _score_pair(reference, estimate, config, quantum, plot)}
    elif plot:
        raise SettingError("--plot draws one pair; give two files")
    else:
        scores, failed = _score_folders(reference, estimate, config, quantum, quiet)
    mean = mean_of(list(scores.values()))
    if as_json:
        click.echo(
            json.dumps({"files": {name: asdict(s) for name, s in scores.items()}, "mean": asdict(mean)}, indent=1)
        )
    else:
        click.echo(_table([*scores.items(), *([("mean", mean)] if reference.is_dir() else [])]))
    return int(failed)
