"""transcribe config"""

import click

from transcribe.cli import options
from transcribe.config import Config


@click.command("config", short_help="Print the settings in force as commented TOML.")
@options.pipeline
def command(config: Config) -> None:
    """Print the settings in force: the defaults, then the file, then the flags.

    \b
    Examples:
      transcribe config > mine.toml
      transcribe config --config mine.toml --mono
    """
    click.echo(config.to_toml().encode(errors="replace"), nl=False)
