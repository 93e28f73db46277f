"""transcribe batch"""

from pathlib import Path

import click

from transcribe.cli import console, options
from transcribe.cli.groups import ByJob
from transcribe.cli.output import check_format
from transcribe.config import Config
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats.suffixes import FORMATS

_FOLDER = click.Path(readable=False, path_type=Path)


def _inputs(config: Config) -> tuple[Path, ...]:
    return tuple(
        Path(path).absolute() for path in (*options.inputs(), config.chart.lyrics, config.rhythm.beats) if path
    )


@click.command("batch", cls=ByJob, short_help="Transcribe a folder and its subfolders.")
@click.argument("in_dir", type=_FOLDER)
@click.option("-o", "--output", "out_dir", type=_FOLDER, required=True, metavar="OUT_DIR", help="Mirrors IN_DIR.")
@click.option("-j", "--jobs", "n_workers", type=click.IntRange(1, 1024), metavar="N", help="[default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which must see both folders.")
@click.option("--format", "format_", type=click.Choice(FORMATS), default="mid", show_default=True)
@options.force
@options.quiet
@options.pipeline
def command(
    in_dir: Path,
    out_dir: Path,
    n_workers: int | None,
    scheduler: str | None,
    format_: str,
    force: bool,
    quiet: bool,
    config: Config,
) -> int:
    """Transcribe every recording under IN_DIR. Finished files are skipped, so an interrupted run resumes.

    \b
    Examples:
      transcribe batch takes/ -o midi/
      transcribe batch archive/ -o notes/ --format csv -j 8
      transcribe batch songs/ -o sheets/ --format musicxml --tracks
      transcribe batch songs/ -o sheets/ --format pdf --layout lead --lyrics texts/
    """
    from transcribe.config.implied import implied
    from transcribe.config.resolve import resolve
    from transcribe.core.machine import available_cores
    from transcribe.pipeline.batch import cluster, local
    from transcribe.pipeline.batch.companions import Companions
    from transcribe.pipeline.batch.jobs import Job, is_done, plan
    from transcribe.pipeline.clues import fetch_model
    from transcribe.pipeline.making import check_track_names
    from transcribe.pipeline.part_files import has_part

    if scheduler and n_workers:
        raise SettingError("--jobs is for this machine; a cluster's size is set where its workers start")
    config = resolve(config)
    check_format(config, format_)
    check_track_names(config)
    if bank := config.estimator.timbres:
        from transcribe.formats.timbre_bank import read_bank

        read_bank(bank)  # a bad one fails once, and not for every file
        config = config.updated({"estimator.timbres": Path(bank).absolute()})
    if not in_dir.is_dir():
        raise TranscribeError(f"{in_dir}: no such folder; for one file, use transcribe run")
    companions = Companions(implied(config, format_), in_dir)
    planned = plan(in_dir, out_dir, format_, config.parts.stems)
    for path in planned.doubtful:
        console.warning(f"{path}: passed over, since it could not be read as sound")
    if not planned.targets and not planned.errors:
        raise TranscribeError(f"{in_dir}: holds no audio files; check the path")
    if not has_part(out_dir):
        out_dir.mkdir(parents=True, exist_ok=True)
    due = {source: target for source, target in planned.targets.items() if force or not is_done(target)}
    n_workers = n_workers or available_cores()
    if due:
        fetch_model(config)  # once, and not in every worker
    configs = {source: companions.config_for(source) for source in due}
    jobs = [
        Job(source, due[source], own, max(1, n_workers // len(due)), _inputs(own)) for source, own in configs.items()
    ]

    errors, n_notes, n_hits, n_written = list(planned.errors), 0, 0, 0
    outcomes = cluster.run_jobs(jobs, scheduler) if scheduler else local.run_jobs(jobs, n_workers)
    try:
        with console.progress_bar("file", quiet) as progress:
            for done, outcome in enumerate(outcomes, start=1):
                n_notes, n_hits = n_notes + outcome.n_notes, n_hits + outcome.n_hits
                n_written += 0 if outcome.error else outcome.n_files
                errors += [outcome.error] if outcome.error else []
                for message in outcome.warnings:
                    console.warning(message)
                if outcome.count_in_s is not None:
                    console.say(f"{outcome.name}: {console.delay_advice(outcome.count_in_s)}")
                progress(done, len(jobs))
    finally:
        for message in sorted(errors):
            console.error(message)
    if not quiet:
        console.say(
            f"{console.contents(n_notes, n_hits)} found ({config.frontend.method} + {config.estimator.method}); "
            f"wrote {console.count(n_written, 'file')} to {out_dir}, "
            f"skipped {len(planned.targets) - len(jobs)} already done, {len(errors)} failed"
        )
    return int(bool(errors))
