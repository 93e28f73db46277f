"""transcribe completion"""

import click


@click.command("completion", short_help="Print a script that makes a shell complete commands and options.")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the completion script for a shell.

    \b
    Examples:
      eval "$(transcribe completion bash)"
      transcribe completion fish > ~/.config/fish/completions/transcribe.fish
    """
    from click.shell_completion import shell_complete

    shell_complete(context.find_root().command, {}, "transcribe", "_TRANSCRIBE_COMPLETE", f"{shell}_source")
