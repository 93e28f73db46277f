"""transcribe batch"""

from pathlib import Path

import click

from transcribe.cli import console, options
from transcribe.config import Config
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats.suffixes import FORMATS

_FOLDER = click.Path(readable=False, path_type=Path)


@click.command("batch", short_help="Transcribe a folder and its subfolders.")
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
    """
    from transcribe.config.resolve import resolve
    from transcribe.core.machine import available_cores
    from transcribe.pipeline.batch import cluster, local
    from transcribe.pipeline.batch.jobs import Job, plan
    from transcribe.pipeline.result import for_format

    if scheduler and n_workers:
        raise SettingError("--jobs is for this machine; a cluster's size is set where its workers start")
    config = resolve(for_format(config, format_))
    if bank := config.estimator.timbres:
        from transcribe.formats.timbre_bank import read_bank

        read_bank(bank)  # a bad one fails once, and not for every file
        config = config.updated({"estimator.timbres": Path(bank).absolute()})
    if not in_dir.is_dir():
        raise TranscribeError(f"{in_dir}: no such folder; for one file, use transcribe run")
    planned = plan(in_dir, out_dir, format_)
    for path in planned.doubtful:
        console.warning(f"{path}: passed over, since it could not be read as sound")
    if not planned.targets and not planned.errors:
        raise TranscribeError(f"{in_dir}: holds no audio files; check the path")
    out_dir.mkdir(parents=True, exist_ok=True)
    due = {source: target for source, target in planned.targets.items() if force or not target.is_file()}
    n_workers = n_workers or available_cores()
    settings_file = click.get_current_context().params.get("config_file")
    inputs = tuple(Path(path).absolute() for path in (settings_file, bank) if path)
    jobs = [Job(source, target, config, max(1, n_workers // len(due)), inputs) for source, target in due.items()]

    errors, n_notes, n_hits, n_written = list(planned.errors), 0, 0, 0
    outcomes = cluster.run_jobs(jobs, scheduler) if scheduler else local.run_jobs(jobs, n_workers)
    try:
        with console.progress_bar("file", quiet) as progress:
            for done, outcome in enumerate(outcomes, start=1):
                n_notes, n_hits = n_notes + outcome.n_notes, n_hits + outcome.n_hits
                n_written += not outcome.error
                errors += [outcome.error] if outcome.error else []
                for message in outcome.warnings:
                    console.warning(message)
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
