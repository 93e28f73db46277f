"""Which settings can have no effect, beside the others or in the format that is asked for."""

from transcribe.config.implied import SHEET_FORMATS, implied
from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE
from transcribe.config.sections import Config

_WHOLE = ("mid", "json", *SHEET_FORMATS)
_NOTES = (*_WHOLE, "csv", "txt")
_TEMPO = ("bars", "tempo_bpm", "time_signature", "first_downbeat_s", "beat_scale", "beats")
# What a setting gives, and the formats that have a place for that.
_PLACES = {
    "chart.chords": ("chords", (*_WHOLE, "lab", "cho")),
    "chart.triads": ("chords", (*_WHOLE, "lab", "cho")),
    "chart.sections": ("sections", (*_WHOLE, "cho")),
    "chart.lyrics": ("words", (*_WHOLE, "cho")),
    "arranging.tidy": ("notes", _NOTES),
    "arranging.voices": ("tracks", (*_WHOLE, "csv")),
    "arranging.transpose_semitones": ("pitches", (*_NOTES, "lab", "cho")),
    "arranging.to_key": ("pitches", (*_NOTES, "lab", "cho")),
    **dict.fromkeys(
        ("arranging.tab", "arranging.strings", "arranging.capo"), ("frets", ("json", "csv", *SHEET_FORMATS))
    ),
    "sheet.written_for": ("a written pitch", SHEET_FORMATS),
    "rhythm.count_in": ("a count-in", ("mid", "json", "csv", "txt", "lab", "beats")),
    "midi.program": ("a program", _WHOLE),
    "midi.bends": ("bends", ("mid", "json")),
    "midi.bend_range_semitones": ("a bend range", ("mid",)),
}


def _beside_others(config: Config) -> dict[str, str]:
    """`config` is resolved, so it names its estimator."""
    idle = {}
    for estimator in ("giha", "specmurt"):
        if config.estimator.method != estimator:
            idle[estimator] = f"it is for --estimator {estimator}"
    if config.estimator.method not in (AUTO, "learned"):
        idle |= dict.fromkeys(("frontend.transient_q", "frontend.transient_min_bandwidth_hz"), "only learned reads it")
    if config.frontend.method != "iha":
        idle["frontend.window"] = "it is for --frontend iha"
    if config.frontend.method == "cqt":
        idle["frontend.min_bandwidth_hz"] = "it is for --frontend iha or mft"
    if not config.chart.lyrics:
        idle |= dict.fromkeys(("chart.language", "chart.lyrics_model"), "it is for --lyrics")
    return idle


def idle_without_bars(config: Config, reason: str) -> dict[str, str]:
    """For an output of notes alone. Bars and key still count there if a step moves the notes by them."""
    arranging, rhythm = config.arranging, config.rhythm
    if rhythm.quantize != NONE or rhythm.count_in or arranging.tidy is True or config.sheet.layout == "easy":
        return {}
    return {f"rhythm.{name}": reason for name in (*_TEMPO, *["key"] * (arranging.to_key == NONE))}


def _in_format(config: Config, format: str) -> dict[str, str]:
    places = _PLACES | dict.fromkeys(idle_without_bars(config, ""), ("bars or a key", (*_WHOLE, "lab", "cho", "beats")))
    if config.sheet.layout != "easy":
        places["sheet.layout"] = ("chords", (*_WHOLE, "cho"))
    return {
        key: f".{format} has no place for {what}; .{' and .'.join(formats[:2])} {'have' if formats[1:] else 'has'}"
        for key, (what, formats) in places.items()
        if format not in formats
    }


def idle_settings(config: Config, format: str | None = None) -> dict[str, str]:
    """The reason, by a setting's key or a section's name."""
    return _beside_others(config) | (_in_format(implied(config, format), format) if format else {})
