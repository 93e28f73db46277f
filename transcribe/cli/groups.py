"""Help that lists a command's options by job."""

import click

# A job, its flags, and an example of them for a recording. Options that no job names come last.
_JOBS = (
    ("The output", "--output --format --start --end --force --quiet", "--start 1:05 --end 1:40 -o chorus.mid"),
    (
        "Learn a song",
        "--layout --chords --triads --sections --lyrics --language --lyrics-model --tidy",
        "--layout lead --lyrics words.txt -o song.pdf",
    ),
    ("Split it into tracks", "--tracks --only --voices --stems --pedal", '--tracks -o "song-{part}.mid"'),
    (
        "Make a part for a player",
        "--transpose --to-key --written-for --tab --strings --capo",
        "--only vocals --written-for clarinet -o clarinet.pdf",
    ),
    (
        "Find or correct the bars",
        "--bars --tempo --time-signature --key --first-downbeat --beat-scale --beats",
        "--bars --time-signature 3/4 --first-downbeat 1.2",
    ),
    ("Take it into a DAW", "--quantize --count-in --program --bends", "--quantize 1/16 --count-in --program guitar"),
    (
        "Find more notes, or fewer",
        "--onset-threshold --frame-threshold --min-duration --lowest --highest --mono --tuning",
        "--mono --lowest C3 --onset-threshold 0.4",
    ),
    (
        "Study the methods",
        "--frontend --estimator --q --gamma --timbres --activations --plot --residual",
        "--frontend cqt --estimator specmurt --plot song.png",
    ),
)


class ByJob(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [option for option in self.get_params(ctx) if isinstance(option, click.Option)]
        rows = {option.opts[-1]: row for option in options if (row := option.get_help_record(ctx))}
        for job, flags, example in _JOBS:
            if own := [rows.pop(flag) for flag in flags.split() if flag in rows]:
                with formatter.section(job):
                    formatter.write_dl(own)
                    if self.name == "run":
                        formatter.write(f"  Example: transcribe song.mp3 {example}\n")
        with formatter.section("Other options"):
            formatter.write_dl(list(rows.values()))
