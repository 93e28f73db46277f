"""What one setting, or the format that is asked for, switches on beside itself."""

from typing import Any

from transcribe.config.kinds import AUTO
from transcribe.config.resolve import can_hear_parts
from transcribe.config.sections import Config

SHEET_FORMATS = ("musicxml", "mxl", "svg", "pdf")


def implied(config: Config, format: str = "mid", from_sound: bool = True) -> Config:
    """Applying it again changes nothing."""
    chart, arranging, layout = config.chart, config.arranging, config.sheet.layout
    laid_out = layout != "score"
    switches = {
        "chart.chords": chart.triads or laid_out or format in ("lab", "cho"),
        "chart.sections": laid_out or format == "cho",
        "arranging.tab": arranging.strings != AUTO or arranging.capo > 0,
        "arranging.tidy": from_sound and arranging.tidy == AUTO and (laid_out or format in SHEET_FORMATS),
        "parts.tracks": from_sound and (laid_out or bool(chart.lyrics)) and can_hear_parts(config),
    }
    changes: dict[str, Any] = {key: True for key, on in switches.items() if on}
    return config.updated(changes) if changes else config


def needs_bars(config: Config, format: str = "mid") -> bool:
    """For settings that `implied` gave. A file's own bars serve, which they do not under `rhythm.bars`."""
    return config.chart.chords or config.chart.sections or format in (*SHEET_FORMATS, "beats")
