"""transcribe evaluate"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from transcribe.cli import console, note_files, options
from transcribe.config import Config, kinds
from transcribe.core.errors import SettingError, TranscribeError

if TYPE_CHECKING:
    from transcribe.formats.tables.hints import TableHints
    from transcribe.scoring.measures import Evaluation, Score


def _percent(score: "Score") -> str:
    return " ".join(f"{100 * value:5.1f}" for value in vars(score).values())


def _figures(scores: "Evaluation") -> str:
    return "   ".join(
        [*map(_percent, (scores.onset, scores.offset, scores.frame)), f"{100 * scores.melody_matrix.f:6.1f}"]
    )


def _table(results: list[tuple[str, "Evaluation"]]) -> str:
    from transcribe.core.disk import printable

    rows = []
    for name, scores in results:
        rows.append((name, _figures(scores)))
        rows += [(f"  {part}", _figures(own)) for part, own in scores.parts.items()]
        rows += [("  drums", _percent(scores.drums))] if scores.drums else []
    width, titles = max(len(name) for name, _ in rows), ("onset", "onset + offset", "frame")
    lines = [
        " " * width + "".join(f"   {title:^17}" for title in titles) + "   melody",
        " " * width + f"   {'P':>5} {'R':>5} {'F':>5}" * len(titles) + "   matrix",
    ]
    return "\n".join([*lines, *(f"{printable(name):<{width}}   {figures}" for name, figures in rows)])


def _record(scores: "Evaluation") -> dict[str, Any]:
    from transcribe.scoring.measures import pitched_scores

    record = {measure: vars(score) for measure, score in pitched_scores(scores).items()}
    record |= {"drums": vars(scores.drums)} if scores.drums else {}
    return record | ({"parts": {name: _record(own) for name, own in scores.parts.items()}} if scores.parts else {})


def _score_pair(
    reference: Path, estimate: Path, config: Config, hints: "TableHints", quantum: str, plot: str | None
) -> "Evaluation":
    from transcribe.pipeline.evaluate import estimated_piece, reference_piece
    from transcribe.scoring.measures import score_pieces

    if not plot:
        wanted = reference_piece(reference, config, hints)
        return score_pieces(wanted, estimated_piece(estimate, config, hints), quantum)

    from transcribe.audio.sniff import is_audio
    from transcribe.core.disk import check_destination
    from transcribe.pipeline.recording import transcribe_file
    from transcribe.views.plot import Picture

    check_destination(options.destination(plot, str(reference), ".png", True), estimate)
    picture, wanted = Picture(plot), reference_piece(reference, config, hints)
    heard = transcribe_file(estimate, config, watch=picture.watch) if is_audio(estimate) else estimate
    found = estimated_piece(heard, config, hints)
    picture.draw_comparison(wanted, found, f"{estimate.name} against {reference.name}")
    return score_pieces(wanted, found, quantum)


def _score_folders(
    references: Path, estimates: Path, config: Config, hints: "TableHints", quantum: str, quiet: bool
) -> tuple[dict[str, "Evaluation"], bool]:
    """The scores, and whether any file failed."""
    from transcribe.music.piece import Piece
    from transcribe.pipeline.evaluate import estimated_piece, reference_piece
    from transcribe.scoring.folders import pair_folders
    from transcribe.scoring.measures import score_pieces

    pairs, scores, failed = pair_folders(references, estimates), {}, False
    with console.progress_bar("file", quiet) as progress:
        for done, (name, (reference, estimate)) in enumerate(pairs.items()):
            progress(done, len(pairs))
            wanted, found = None, Piece(notes=[])
            try:
                wanted = reference_piece(reference, config, hints)
                if estimate is None:
                    console.warning(f"{name}: no estimate in {estimates}, so it scores 0")
                else:
                    found = estimated_piece(estimate, config, hints)
            except SettingError:
                raise
            except TranscribeError as error:
                # A folder of references often holds a README.txt.
                stray = wanted is None and estimate is None and reference.suffix.lower() == ".txt"
                (console.warning if stray else console.error)(error)
                failed |= not stray
            if wanted is not None:
                scores[name] = score_pieces(wanted, found, quantum)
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
@note_files.hints
@options.pipeline
def command(
    reference: Path,
    estimate: Path,
    as_json: bool,
    plot: str | None,
    quantum: str,
    quiet: bool,
    hints: "TableHints",
    config: Config,
) -> int:
    """Print precision, recall and F in percent, for two files or two folders.

    Notes may be MIDI, JSON, CSV or MIREX text. ESTIMATE may be audio, which is transcribed first.
    Drums and parts get rows of their own where both sides have them. --start and --end cut both sides.

    \b
    Examples:
      transcribe evaluate reference.mid song.mid
      transcribe evaluate reference.mid song.wav --plot errors.png
      transcribe evaluate references/ estimates/ --json
    """
    import json

    from transcribe.scoring.measures import mean_of

    quantum, failed = kinds.checked("quantum", kinds.NOTE_VALUE, quantum), False
    for path in (reference, estimate):
        if not path.exists():
            raise TranscribeError(f"{path}: no such file or directory; check the path")
    if reference.is_dir() != estimate.is_dir():
        raise SettingError("give two files or two folders, not one of each")
    if not reference.is_dir():
        scores = {reference.stem: _score_pair(reference, estimate, config, hints, quantum, plot)}
    elif plot:
        raise SettingError("--plot draws one pair; give two files")
    else:
        scores, failed = _score_folders(reference, estimate, config, hints, quantum, quiet)
    mean = mean_of(list(scores.values()))
    if as_json:
        click.echo(
            json.dumps({"files": {name: _record(s) for name, s in scores.items()}, "mean": _record(mean)}, indent=1)
        )
    else:
        click.echo(_table([*scores.items(), *([("mean", mean)] if reference.is_dir() else [])]))
    return int(failed)
