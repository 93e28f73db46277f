"""Files of beats: rows of a time and perhaps a place in the bar, as trackers and annotation tools write them."""

import re
import unicodedata
from itertools import pairwise
from statistics import median

from transcribe.core import limits
from transcribe.core.disk import PathLike, decode_text, read_bytes
from transcribe.core.errors import TranscribeError
from transcribe.music.beats import MOST_BAR_BEATS, SHORTEST_BEAT_S, BeatRun
from transcribe.music.piece import Piece
from transcribe.music.signatures import bars_of, first_onset_s

_TIME = re.compile(r"(?:(?:(\d+):)?(\d+):)?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)", re.IGNORECASE)
_WHOLE = re.compile(r"(\d{1,6})(?:[.,]0*)?(?:e\+?0+)?")
_BAR_AND_BEAT = re.compile(r"\d+[.:](\d{1,2})")
_DOWNBEAT_LABELS, _BEAT_LABELS = ("db", "downbeat", "bar"), ("b", "beat")
_TIME_LABEL = re.compile("time|sec|onset|start", re.IGNORECASE)
_BREAK_S, _BREAK_BEATS = 10.0, 8  # a gap of more than both parts two passages
_EARLY_S = 0.06  # a beat that comes this much before the music is the one that it starts on

_Row = tuple[int, float, list[str]]  # line number, time and the other cells


def _cells(line: str, decimal_comma: bool) -> list[str]:
    cells = (cell.strip("\"'") for cell in re.split(r"[\t;| ]+" if decimal_comma else r"[\t;|, ]+", line))
    return [cell for cell in cells if cell]


def _seconds(cell: str) -> float | None:
    if not (parts := _TIME.fullmatch(cell)):
        return None
    return 3600 * int(parts[1] or 0) + 60 * int(parts[2] or 0) + float(parts[3].replace(",", "."))


def _has_decimal_commas(lines: list[str]) -> bool:
    """In `1,5` the comma may part a time from a place, but not if no time in the file has a point."""
    firsts = [first for line in lines if (first := (line.split() or [""])[0].strip("\"'"))[:1].isdigit()]
    if any("." in first.partition(";")[0] for first in firsts):
        return False
    whole_seconds = [first.partition(",")[2] for first in firsts]
    return not (all(len(place) == 1 for place in whole_seconds) and "1" in whole_seconds and "0" not in whole_seconds)


def _is_row(cells: list[str], usual_cells: int) -> bool:
    """One whose time is spoilt is still no title."""
    times_s = [_seconds(cell) for cell in cells] or [None]
    return times_s[0] is not None or (len(cells) == usual_cells and times_s[-1] is not None)


def _lines(text: str) -> dict[int, str]:
    """By their numbers. Audacity gives a label's range of frequencies a line of its own, after a backslash."""
    lines = enumerate(unicodedata.normalize("NFKC", text).split("\n"), start=1)
    skipped = ("#", "%", "//", "\\", "```")
    return {n: line for n, line in lines if line.strip('\t;|, "') and not line.lstrip(' \t"').startswith(skipped)}


def _rows(text: str) -> list[_Row]:
    """Titles may come first. The time is in the first column, unless a header names another."""
    lines = _lines(text)
    decimal_comma, table = _has_decimal_commas(list(lines.values())), list(lines.items())
    cells = [_cells(line, decimal_comma) for _, line in table]
    usual_cells = len(cells[-1]) if cells else 0
    n_titles = next((n for n, own in enumerate(cells) if _is_row(own, usual_cells)), len(cells))
    header = cells[n_titles - 1] if n_titles else []
    column = next((n for n, label in enumerate(header) if _TIME_LABEL.match(label)), 0) * (len(header) == 2)
    rows: list[_Row] = []
    for (number, line), own in zip(table[n_titles:], cells[n_titles:], strict=True):
        if own == header:  # joined files repeat it
            continue
        first = "" if (line[0] in "\t;|," and len(own) < usual_cells) or len(own) <= column else own.pop(column)
        if (time_s := _seconds(first)) is None:
            raise ValueError(f"line {number}: {first!r:.30} is not a time; start each row with one, in seconds")
        if not -1 <= time_s <= limits.LONGEST_S:
            raise ValueError(f"line {number}: {first:.30} is no time in a recording; give seconds from its start")
        rows.append((number, time_s, own))
    return rows


def _labels(rows: list[_Row]) -> list[str]:
    """Audacity and others give an end before the label."""
    ends_s = [_seconds(rest[0]) if rest else None for _, _, rest in rows]
    spans = all(end_s is not None and end_s >= time_s for (_, time_s, _), end_s in zip(rows, ends_s, strict=True))
    spans = spans and not all(_WHOLE.fullmatch(rest[0]) and len(rest) == 1 and len(rest[0]) < 3 for _, _, rest in rows)
    return ["".join(rest[spans : spans + 1]).lower() for _, _, rest in rows]


def _places(labels: list[str]) -> list[int]:
    """0 where unknown. A label may be the place, a bar and a place such as 12.3, a word, or only a running count."""
    if all(label in (*_DOWNBEAT_LABELS, *_BEAT_LABELS, "") for label in labels):
        places = [0]
        for label in labels:
            places.append(1 if label in _DOWNBEAT_LABELS else places[-1] and places[-1] + 1)
        places = places[1:]
    else:
        parts = [_WHOLE.fullmatch(label) or _BAR_AND_BEAT.fullmatch(label) for label in labels]
        places = [int(part[1]) if part else 0 for part in parts]
        numbers = [int(part[1]) for part in parts if part]
        if len(numbers) > 4 and all(later > earlier for earlier, later in pairwise(numbers)):
            return []
        if len(numbers) == len(labels) and 0 in numbers and max(numbers) > 1:  # they count from 0
            places = [place + 1 for place in places]
    return places if 0 < max(places) <= MOST_BAR_BEATS else []


def decode_beats(text: str, start_s: float = 0.0, end_s: float | None = None) -> tuple[BeatRun, ...]:
    """A run for each passage that the file covers, timed from `start_s`. Raises ValueError with the cause."""
    if "\0" in text or not (rows := sorted(_rows(text), key=lambda row: row[1])):
        raise ValueError("has no beats; give a text file with a time in seconds at the start of each row")
    distinct = [rows[0]]
    for row in rows[1:]:
        if row[1] - distinct[-1][1] > SHORTEST_BEAT_S:
            distinct.append(row)
    if 2 * len(distinct) < len(rows):
        raise ValueError(f"most of its times are under {SHORTEST_BEAT_S} s apart; give one row for each beat")
    times_s, places = [round(time_s - start_s, 9) for _, time_s, _ in distinct], _places(_labels(distinct))
    gaps_s = [later - earlier for earlier, later in pairwise(times_s)]
    if gaps_s and median(gaps_s) > 2 * _BREAK_S:
        raise ValueError(f"its beats are {median(gaps_s):.0f} s apart; give their times in seconds")
    length_s = limits.LONGEST_S if end_s is None else end_s - start_s
    longest_s = max(_BREAK_S, _BREAK_BEATS * median(gaps_s or [0]))
    runs = []
    for first, end in pairwise([0, *(n + 1 for n, gap_s in enumerate(gaps_s) if gap_s > longest_s), len(times_s)]):
        # The beat on each side of a passage gives the tempo at its edge.
        kept = [
            n for n in range(first, end) if times_s[min(n + 1, end - 1)] >= 0 and times_s[max(n - 1, first)] <= length_s
        ]
        if kept:
            runs.append(BeatRun(tuple(times_s[n] for n in kept), tuple(places[n] for n in kept if places)))
    if not runs:
        raise ValueError("has no beats between --start and --end; its times count from the start of the recording")
    return tuple(runs)


def read_beats(path: PathLike, start_s: float = 0.0, end_s: float | None = None) -> tuple[BeatRun, ...]:
    """The file is timed in the whole recording, and the runs in its passage from `start_s` to `end_s`."""
    data = read_bytes(path, limits.NOTE_FILE_BYTES)
    try:
        return decode_beats(decode_text(data), start_s, end_s)
    except ValueError as error:
        raise TranscribeError(f"{path}: {error}") from error


def encode_beats(piece: Piece) -> str:
    """A row for each beat of the music: its time in seconds, a tab, and its place in the bar from 1."""
    if piece.tempo is None or not (piece.notes or piece.drums):
        return ""
    beats = [
        (at, round((at - bar.origin_quarters) / bar.metre.beat_quarters) + 1)
        for bar in bars_of(piece)
        for at in bar.lines_quarters(bar.metre.beat_quarters)
    ]
    times_s, first_s, last_s = piece.tempo.to_seconds([at for at, _ in beats]), first_onset_s(piece), piece.end_s
    rows = zip(times_s.tolist(), beats, strict=True)
    return "".join(
        f"{at_s:.4f}\t{place}\n" for at_s, (_, place) in rows if first_s - _EARLY_S <= at_s <= last_s + _EARLY_S
    )
