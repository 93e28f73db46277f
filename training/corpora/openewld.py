"""The public-domain lead sheets of OpenEWLD (Simonetta and others, 2018): a tune and its chords."""

import io
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from training.corpora.charts import UNKNOWN, Chart, Chord, files_in
from transcribe.music.harmony import QUALITIES
from transcribe.music.piece import Metre
from transcribe.music.spelling import fifths_of, pitch_class

_KINDS = {"major": "maj", "minor": "min", "dominant": "7", "major-seventh": "maj7", "minor-seventh": "min7"}
_KINDS |= {"diminished": "dim", "augmented": "aug", "diminished-seventh": "dim7", "half-diminished": "hdim7"}
_KINDS |= {"major-sixth": "maj6", "minor-sixth": "min6", "dominant-ninth": "9", "minor-ninth": "min9", "7": "7"}
_KINDS |= {"suspended-fourth": "sus4", "suspended-second": "sus2", "augmented-seventh": "aug", "min": "min"}
_KINDS |= {"dominant-seventh": "7", "dominant-13th": "13", "major-ninth": "maj9"}
_BEAT_S = 0.52  # few of the sheets state a tempo


def _semitones(element: ElementTree.Element, prefix: str) -> int:
    step, alter = element.findtext(f"{prefix}step", "C"), element.findtext(f"{prefix}alter") or 0
    return pitch_class(fifths_of(step)) + round(float(alter))


def _chord(harmony: ElementTree.Element) -> Chord:
    if (quality := _KINDS.get(harmony.findtext("kind", "").strip())) is None:
        return Chord(UNKNOWN)
    root = _semitones(harmony, "root/root-") % 12
    bass = root if harmony.find("bass") is None else _semitones(harmony, "bass/bass-")
    return Chord(root, tuple(sorted(QUALITIES[quality][1])), (bass - root) % 12)


def chart_of(name: str, xml: bytes) -> Chart | None:
    """Repeats are not played. None if the sheet has hardly any chords."""
    metre, divisions, sharps = Metre(), 1.0, 0
    places: list[int] = []
    notes: list[list[float]] = []
    changes: list[tuple[float, Chord]] = [(-1, Chord())]
    for number, bar in enumerate(ElementTree.fromstring(xml).iterfind("part[1]/measure")):
        divisions = float(bar.findtext("attributes/divisions") or divisions)
        sharps = int(bar.findtext("attributes/key/fifths") or sharps)
        if (beats := bar.findtext("attributes/time/beats", "")).isdigit():
            metre = Metre(int(beats), int(bar.findtext("attributes/time/beat-type", "4")))
        beat_quarters = 1.0 if metre.unit == 2 else metre.beat_quarters
        n_beats, beat = max(1, round(metre.bar_quarters / beat_quarters)), float(len(places))
        if number == 0:  # a pickup ends at the bar line
            filled = sum(float(length.text or 0) for length in bar.iterfind("note/duration"))
            beat += max(0, n_beats - filled / divisions / beat_quarters)
        for element in bar:
            if element.tag == "backup":
                break
            if element.tag == "harmony":
                changes.append((beat, _chord(element)))
            elif element.tag in ("note", "forward") and element.find("chord") is None:
                end = beat + float(element.findtext("duration") or 0) / divisions / beat_quarters
                if notes and element.find("tie[@type='stop']") is not None:
                    notes[-1][1] = end
                elif end > beat and (octave := element.findtext("pitch/octave")):
                    notes.append([beat, end, 12 * (int(octave) + 1) + _semitones(element, "pitch/"), 1])
                beat = end
        places += range(n_beats)
    if len(changes) < 8 or not notes:
        return None
    latest = np.searchsorted(np.maximum.accumulate([beat for beat, _ in changes]), np.arange(len(places)) + 0.3) - 1
    # The sheets' own modes are nearly all "major". The last chord tells the signature's two keys apart.
    key = {7 * sharps % 12: 0, (7 * sharps + 9) % 12: 1}.get(root := changes[-1][1].root)
    keys = np.full(len(places), 2 * root + key if key == (3 in changes[-1][1].steps) else UNKNOWN)
    return Chart(name, _BEAT_S, np.array(places), [changes[n][1] for n in latest], keys, np.array(notes))


def read_openewld(folder: Path) -> list[Chart]:
    charts = []
    for name, data in files_in(folder, "sheets.zip", ".mxl"):
        with zipfile.ZipFile(io.BytesIO(data)) as sheet:
            xml = sheet.read(
                next(inner for inner in sheet.namelist() if inner.endswith(".xml") and "META" not in inner)
            )
        charts.append(chart_of(Path(name).stem, xml))
    return [chart for chart in charts if chart]
