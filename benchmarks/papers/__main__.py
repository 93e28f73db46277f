"""Print our results beside the papers': python -m benchmarks.papers"""

import shutil
from importlib import import_module
from pathlib import Path

import click

from benchmarks.papers.report import FONT

_PARTS = ("jannatpour", "instruments", "saito", "pearson", "schoerkhuber", "triki")


@click.command(help=__doc__)
@click.option(
    "--recordings", type=click.Path(exists=True, path_type=Path), help="Without them, rows on real music are left out."
)
@click.option("--only", multiple=True, type=click.Choice(_PARTS), help="[default: all]")
def main(recordings: Path | None, only: tuple[str, ...]) -> None:
    if not (shutil.which("fluidsynth") and FONT.exists()):
        raise click.ClickException("rendering needs FluidSynth; run apt-get install fluidsynth fluid-soundfont-gm")
    click.echo("| Result | Paper | Ours |\n| --- | --- | --- |")
    for part in only or _PARTS:
        click.echo(f"| **{part.capitalize().replace('oe', 'ö')}** | | |")
        for row in import_module(f"benchmarks.papers.{part}").rows(recordings):
            click.echo(f"| {row.result} | {row.paper} | {row.ours} |")


if __name__ == "__main__":
    main()
