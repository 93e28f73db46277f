"""The McGill Billboard charts (Burgoyne, Wild and Fujinaga, 2011): chords, bars, tonics and sections."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from training.corpora.charts import UNKNOWN, Chart, Chord, Section, files_in, keys_of_tonics
from transcribe.music.harmony import QUALITIES
from transcribe.music.signatures import parse_metre
from transcribe.music.spelling import fifths_of, pitch_class

_CHORD = re.compile(r"([A-G][b#]*):([^(/]*)(?:\((.*)\))?(?:/(.+))?")
_FUNCTION = re.compile(
    r"\b(pre-? ?chorus|pre-verse|verse|chorus|refrain|intro|bridge"
    r"|solo|interlude|instrumental|trans|outro|coda|fade ?out)"
)
_SAME_AS = {
    "refrain": "chorus",
    "coda": "outro",
    "instrumental": "solo",
    "trans": "interlude",
    "pre-verse": "interlude",
}
_SUNG = ("verse", "pre-chorus", "chorus", "bridge")


def _semitones(degree: str) -> int:
    return ((0, 2, 4, 5, 7, 9, 11)[(int(degree.lstrip("b#")) - 1) % 7] + degree.count("#") - degree.count("b")) % 12


def chord_of(label: str) -> Chord:
    if not (parts := _CHORD.fullmatch(label)):
        return Chord(UNKNOWN) if label == "*" else Chord()
    root, quality, added, bass = parts.groups()
    steps = {*QUALITIES[quality or "1"][1], *(_semitones(degree) for degree in (added or "").split(",") if degree)}
    return Chord(pitch_class(fifths_of(root)), tuple(sorted(steps)), _semitones(bass or "1"))


def _n_beats(signature: str) -> int:
    metre = parse_metre(signature)
    return round(metre.bar_quarters / metre.beat_quarters)


def _bar(text: str, n_beats: int) -> list[Chord]:
    """The chords share the bar evenly, and a dot repeats the one before."""
    words = text.split()
    if words[0].startswith("("):
        n_beats = _n_beats(words.pop(0).strip("()"))
    chords: list[Chord] = []
    for word in words:
        chords.append(chords[-1] if word == "." else chord_of(word))
    return [chords[beat * len(chords) // n_beats] for beat in range(n_beats)]


def _function(heading: str) -> str:
    name = found[1] if (found := _FUNCTION.search(heading)) else ""
    return "outro" if "fade" in name else "pre-chorus" if re.match("pre.*chorus", name) else _SAME_AS.get(name, name)


def chart_of(name: str, text: str) -> Chart:
    n_beats, tonic, beats_s = 4, 0, []
    chords: list[Chord] = []
    places: list[int] = []
    tonics: list[int] = []
    sections: list[Section] = []
    for line, following in pairwise(line for line in text.splitlines() if line.strip()):
        if line.startswith("# metre:"):
            n_beats = _n_beats(line.split()[-1])
        elif line.startswith("# tonic:") and re.fullmatch("[A-G][b#]?", line.split()[-1]):
            tonic = pitch_class(fifths_of(line.split()[-1]))
        elif "|" in line and not line.startswith("#"):
            head, *bars, tail = line.split("|")
            time_s, _, heading = head.partition("\t")
            if letter := re.match(r"([A-Z])'*,", heading):
                function = _function(heading)
                sections.append(Section(len(chords), letter[1], function, function in _SUNG))
            if sections and "voice" in tail and ("(voice" in tail or sections[-1].function == "outro"):
                sections[-1] = replace(sections[-1], sung=True)
            repeats, n_before = re.search(r"\bx(\d+)", tail), len(chords)
            for bar in [_bar(bar, n_beats) for bar in bars if bar.strip()] * (int(repeats[1]) if repeats else 1):
                chords += bar
                places += range(len(bar))
                tonics += [tonic] * len(bar)
            if not following.startswith("#") and len(chords) > n_before:
                beats_s.append((float(following.split()[0]) - float(time_s)) / (len(chords) - n_before))
    keys = keys_of_tonics(np.array(tonics), chords)
    return Chart(name, float(np.median(beats_s)), np.array(places), chords, keys, sections=tuple(sections))


def read_billboard(folder: Path) -> list[Chart]:
    """A song that entered the charts twice is read once."""
    texts = (data.decode(errors="replace") for _, data in files_in(folder, "chords.zip", "salami_chords.txt"))
    by_title = {text.splitlines()[0].partition(":")[2].strip().lower(): text for text in texts}
    return [chart_of(title, text) for title, text in by_title.items()]
