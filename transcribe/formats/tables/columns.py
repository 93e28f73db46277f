"""Works out what the columns of a table hold. Where two readings are likely, it says so and does not guess."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from transcribe.formats.fields import HERTZ, NOTE_NAME, TIMES, as_number, check_seconds, field_and_unit, hz_to_pitch
from transcribe.formats.tables.hints import TableHints
from transcribe.formats.tables.numbers import drop_thousands_marks, may_be_thousands
from transcribe.formats.tables.text import Table
from transcribe.music.pitch import HIGHEST_PITCH, pitch_to_hz

_MUSICNET = {"startbeat", "endbeat", "instrument", "note"}
_MUSICNET_RATE_HZ = 44_100.0
_OUR_MIREX_ROW = re.compile(r"\d+\.\d{4} \d+\.\d{4} \d+\.\d{3}")
_AUDACITY_TIME = re.compile(r"\d+[.,]\d{6}")
_LONGEST_FRAME_S = 0.03
_RARELY_MIDI = 87  # D#6
_MANY_PITCHES = 7


@dataclass(frozen=True)
class Columns:
    names: list[str]
    units_per_s: dict[str, float]  # of each column of times
    open_ended: bool = False  # rows may have further cells
    musicnet: bool = False


def _column(table: Table, place: int) -> list[str]:
    return [cells[place] for _, cells in table.rows if place < len(cells) and cells[place]]


def _numbers(table: Table, place: int) -> list[float]:
    return [value for value in map(as_number, _column(table, place)) if math.isfinite(value)]


def _off_semitone_hz(value: float) -> float:
    return abs(value - pitch_to_hz(round(hz_to_pitch(value)))) if value >= HERTZ[0] else math.inf


def _is_exact_hertz(values: list[float]) -> bool:
    return max(map(_off_semitone_hz, values), default=1) < 0.006


def _pitch_or_frequency(table: Table, place: int) -> str | None:
    """None if the numbers could be either."""
    cells, values = _column(table, place), _numbers(table, place)
    if not values or any(NOTE_NAME.fullmatch(cell) for cell in cells):
        return "pitch"
    if max(values) > 127 or (_is_exact_hertz(values) and not all(cell.isdigit() for cell in cells)):
        return "frequency"
    worst_hz, n_pitches = max(map(_off_semitone_hz, values)), len(set(values))
    if all(value.is_integer() for value in values):
        # A bass line in whole hertz has only the few numbers that are semitones, but so has a D minor chord in MIDI.
        # Audacity's labels are typed, and more often as MIDI numbers.
        typed = all(_AUDACITY_TIME.fullmatch(cell) for cell in _column(table, 0)) and all(map(str.isdigit, cells))
        telling = max(values) > HIGHEST_PITCH or (max(values) >= _RARELY_MIDI and n_pitches >= 3 and not typed)
        return "frequency" if (worst_hz < 1 and telling) or (worst_hz <= 0.5 and n_pitches >= _MANY_PITCHES) else None
    off_midi = max(abs(value - round(value)) for value in values)
    return None if off_midi < 0.25 and worst_hz > 1 and len(set(map(round, values))) >= 4 else "frequency"


def _is_ours(table: Table) -> bool:
    rows = (" ".join(cells) for _, cells in table.rows)
    return all(map(_OUR_MIREX_ROW.fullmatch, rows)) and max(map(_off_semitone_hz, _numbers(table, 2))) < 0.001


def _unnamed(table: Table) -> tuple[list[str], bool]:
    """The columns of MIREX text, Audacity's labels, or a layer of Tony or Sonic Visualiser; and whether more follow."""
    line, cells = table.rows[0]
    if table.strange_header:
        line, text = table.strange_header
        raise ValueError(
            f"line {line}: the header {text!r:.50} is not understood; name the columns, as in "
            "--columns onset,offset,pitch (or duration, hz, velocity, skip), and add --time-unit if not in seconds"
        )
    second, third, levels = (_numbers(table, place) for place in (1, 2, 3))
    if second and third and median_low(third) < HERTZ[0] <= median_low(second) and median_low(levels or [0]) <= 1:
        steps_s = [later - earlier for earlier, later in pairwise(_numbers(table, 0))]
        if len(steps_s) > 2 and 0 < min(steps_s) <= median_low(steps_s) < min(_LONGEST_FRAME_S, median_low(third) / 4):
            raise ValueError(
                f"line {line}: a row every {median_low(steps_s):.3g} s is a pitch track; export notes, "
                "or if these are notes add --columns onset,hz,duration"
            )
        return ["onset", _pitch_or_frequency(table, 1) or "pitch", "duration"], True
    n_backwards = sum(as_number(row[1]) < as_number(row[0]) for _, row in table.rows if len(row) > 1)
    is_length = n_backwards > len(table.rows) / 4 and len(table.rows) > 2
    end, kind = "duration" if is_length else "offset", _pitch_or_frequency(table, 2)
    if len(cells) > 3 and median_low(len(row) for _, row in table.rows) > 3:
        guess = ",".join(
            ["onset", end, "hz" if kind == "frequency" else "pitch", "velocity", *["skip"] * (len(cells) - 4)]
        )
        raise ValueError(
            f"line {line}: {len(cells)} values and no header; name the columns, as in --columns {guess:.80}"
        )
    if kind is None and len(cells) == 3:
        raise ValueError(
            f"line {line}: {cells[2]} could be a MIDI number or hertz; "
            f"add --columns onset,{end},pitch or --columns onset,{end},hz"
        )
    if is_length:
        raise ValueError(
            f"line {line}: the second column is often less than the first, so it is no offset; "
            f"if it is the length, add --columns onset,duration,{'hz' if kind == 'frequency' else 'pitch'}"
        )
    return ["onset", "offset", kind or "pitch"], False


def _holds_hertz(table: Table, names: list[str], place: int, hints: TableHints) -> bool:
    """A column named pitch or note has MIDI numbers, unless its values say otherwise."""
    values = _numbers(table, place)
    if median_low(values or [0]) > 127 or (_is_exact_hertz(values) and not all(v.is_integer() for v in values)):
        return True
    if min(values, default=0) < HERTZ[0]:
        return False
    near = {round(pitch) if abs(pitch - round(pitch)) < 0.25 else None for pitch in map(hz_to_pitch, values)}
    low_hertz = None not in near and len(near) >= 4 and max(abs(value - round(value)) for value in values) > 0.25
    if max(values) <= 127 and not low_hertz:
        return False
    if hints.columns:
        return "frequency" in hints.columns
    value = max(values)
    line = next(line for line, cells in table.rows if place < len(cells) and as_number(cells[place]) == value)
    listed = ",".join("{0}" if n == place else name if name in TIMES else "skip" for n, name in enumerate(names))
    as_midi = "mend it" if value > 127 else f"--columns {listed.format('pitch')}"
    raise ValueError(
        f"line {line}: pitch {value:g} could be hertz; if so add --columns {listed.format('hz')}, if not {as_midi}"
    )


def _named(table: Table, hints: TableHints) -> list[str]:
    names = [field_and_unit(label)[0] for label in table.labels]
    if "value" in names and not {"pitch", "frequency", "note"} & set(names):  # Sonic Visualiser's, in either unit
        names[names.index("value")] = _pitch_or_frequency(table, names.index("value")) or "pitch"
    elif "frequency" not in names:
        place = names.index("pitch" if "pitch" in names else "note")
        if "midi" not in table.labels[place].lower() and _holds_hertz(table, names, place, hints):
            names[place] = "frequency"
    # Of two columns that could be one field, such as `time` and `onset`, the more exact name stands.
    exact = {name for name, label in zip(names, table.labels, strict=True) if name in label.lower()}
    return [
        name if name not in exact or name in label.lower() else ""
        for name, label in zip(names, table.labels, strict=True)
    ]


def _check_seconds(table: Table, names: list[str]) -> None:
    places = [names.index("onset"), names.index("offset" if "offset" in names else "duration")]
    spans = [[as_number(cells[place]) for place in places] for _, cells in table.rows if len(cells) > max(places)]
    spans = [span for span in spans if math.isfinite(sum(span))]
    try:
        check_seconds([start for start, _ in spans], [end - start * ("offset" in names) for start, end in spans])
    except ValueError as error:
        raise ValueError(f"line {table.rows[0][0]}: {error}") from None


def _musicnet_units_per_s(table: Table, places: list[int]) -> float | None:
    """MusicNet counts samples, and copies of it that have fractions count seconds."""
    values = [value for place in places for value in _numbers(table, place)]
    if all(value.is_integer() for value in values):
        return _MUSICNET_RATE_HZ
    if may_be_thousands(table, places):
        line, cells = table.rows[-1]
        raise ValueError(
            f"line {line}: times such as {''.join(cells[places[0] :][:1])} could be samples or seconds; "
            "add --time-unit 44100 or --time-unit s"
        )
    return None


def find_columns(table: Table, hints: TableHints) -> Columns:
    """Hints fill in only what the table does not state. Its times lose any marks between their thousands.

    Raises ValueError with the doubt and the flag for it.
    """
    if table.labels:
        names = _named(table, hints)
        open_ended = names[-1] == "pitchbend"  # Basic Pitch gives each value a cell
    elif _is_ours(table) and not table.strange_header:
        return Columns(["onset", "offset", "frequency"], {})
    else:
        names, open_ended = (list(hints.columns), not hints.columns[-1]) if hints.columns else _unnamed(table)
    units = [field_and_unit(label)[1] for label in table.labels]
    stated = {name: per_s for name, per_s in zip(names, units, strict=False) if per_s and name in TIMES}
    places, musicnet = [place for place, name in enumerate(names) if name in TIMES], set(names) >= _MUSICNET
    usual = stated.get("onset") or hints.units_per_s
    if musicnet and not usual:
        usual = _musicnet_units_per_s(table, places)
    usual = usual or stated.get("offset") or stated.get("duration")
    units_per_s = {name: stated.get(name, usual or 1.0) for name in TIMES}
    drop_thousands_marks(table, places, counts=min(units_per_s.values()) > 1)
    if not usual:
        _check_seconds(table, names)
    return Columns(names, units_per_s, open_ended, musicnet)
