"""POP909 (Wang and others, 2020) with the chords, keys and bars of POP909-CL (Yao and others, 2025)."""

import io
from pathlib import Path

import mido
import numpy as np

from training.corpora.charts import UNKNOWN, Chart, Chord, files_in
from transcribe.music.harmony import QUALITIES
from transcribe.music.keys import key_signature

# Where two chords have the same notes and neither root is in the bass, the earlier one is taken.
_SHAPES = [QUALITIES[name][1] for name in ("maj", "min", "7", "maj7", "min7", "sus4", "sus2", "dim", "aug")]
_SHAPES += [QUALITIES[name][1] for name in ("hdim7", "dim7", "minmaj7", "sus4(b7)")]
_STEPS_A_BEAT = 4
_LEAST_FOUND = 0.8  # of the tune's notes in the corrected file, or the song is taken to have no tune


def _notes(track: mido.MidiTrack) -> np.ndarray:
    """Rows of onset and offset in ticks, and pitch."""
    rows, held, tick = [], dict[int, int](), 0
    for message in track:
        tick += message.time
        if message.type in ("note_on", "note_off"):
            if message.note in held:
                rows.append((held.pop(message.note), tick, message.note))
            if message.type == "note_on" and message.velocity:
                held[message.note] = tick
    return np.array(sorted(rows), float).reshape(-1, 3)


def _events(file: mido.MidiFile, kind: str) -> list[tuple[float, mido.MetaMessage]]:
    """Each with its time in quarter notes."""
    ticks = np.cumsum([message.time for message in file.tracks[0]])
    return [
        (t / file.ticks_per_beat, event) for t, event in zip(ticks, file.tracks[0], strict=True) if event.type == kind
    ]


def chord_of(pitches: list[int]) -> Chord:
    if not pitches:
        return Chord()
    bass, classes = min(pitches) % 12, {pitch % 12 for pitch in pitches}
    for roots in ([bass], sorted(classes)):
        for shape in _SHAPES:
            for root in roots:
                if {(root + step) % 12 for step in shape} == classes:
                    return Chord(root, shape, (bass - root) % 12)
    return Chord(UNKNOWN)


def _tune(original: bytes, beats_text: bytes) -> np.ndarray:
    """Rows of onset in beats, and pitch."""
    file = mido.MidiFile(file=io.BytesIO(original))
    notes = _notes(next(track for track in file.tracks if track.name == "MELODY"))
    tempos = _events(file, "set_tempo")
    quarters = np.array([*(quarter for quarter, _ in tempos), 1e5])
    knots_s = np.r_[0, np.cumsum(np.diff(quarters) * [event.tempo / 1e6 for _, event in tempos])]
    onsets_s = np.interp(notes[:, 0] / file.ticks_per_beat, quarters, knots_s)
    beats_s = np.loadtxt(io.BytesIO(beats_text))[:, 0]
    return np.c_[np.interp(onsets_s, beats_s, np.arange(len(beats_s))), notes[:, 2]]


def _sung(notes: np.ndarray, tune: np.ndarray) -> np.ndarray:
    """The corrected files merge the tracks, and start a few beats earlier or later."""
    own, wanted = (np.rint(rows[:, 0] * _STEPS_A_BEAT) * 128 + rows[:, -1] for rows in (notes, tune))
    lags = 128 * np.arange(-8 * _STEPS_A_BEAT, 8 * _STEPS_A_BEAT + 1)
    found = np.isin(wanted + lags[:, None], own).mean(axis=1)
    first_of_its_kind = np.isin(np.arange(len(own)), np.unique(own, return_index=True)[1])
    return np.isin(own, wanted + lags[found.argmax()]) & first_of_its_kind & (found.max() >= _LEAST_FOUND)


def chart_of(name: str, corrected: bytes, tune: np.ndarray) -> Chart:
    file = mido.MidiFile(file=io.BytesIO(corrected))
    scale = (file.ticks_per_beat, file.ticks_per_beat, 1)
    notes, blocks = (_notes(track) / scale for track in (file.tracks[1], file.tracks[-1]))
    beats = np.arange(int(np.ceil(notes[:, 1].max())))
    sounding = (blocks[:, 0] <= beats[:, None] + 0.3) & (beats[:, None] + 0.3 < blocks[:, 1])
    chords = [chord_of(blocks[row, 2].astype(int).tolist()) for row in sounding]
    # Many of the files do not start on a bar line, so the bars are laid where most chords change.
    bar_beats = 3 if _events(file, "time_signature")[0][1].numerator % 3 == 0 else 4
    changes = np.flatnonzero(np.diff([chord.root for chord in chords])) + 1
    places = (beats - np.bincount(changes % bar_beats, minlength=1).argmax()) % bar_beats
    keys = np.full(len(beats), UNKNOWN)
    for quarter, signature in _events(file, "key_signature"):
        sharps, minor = key_signature(signature.key)
        keys[round(quarter) :] = 2 * ((7 * sharps + 9 * minor) % 12) + minor
    return Chart(name, _beat_s(file), places, chords, keys, np.c_[notes, _sung(notes, tune)])


def _beat_s(file: mido.MidiFile) -> float:
    return float(np.median([event.tempo for _, event in _events(file, "set_tempo")] or [5e5])) / 1e6


def read_pop909(corrected: Path, original: Path) -> list[Chart]:
    """Songs whose numbers end in 0 are for measuring, and are never read."""
    files = {Path(name).stem: data for name, data in files_in(original, "songs.zip", ".mid")}
    beats = {Path(name).parent.name: data for name, data in files_in(original, "songs.zip", "beat_midi.txt")}
    songs = {
        Path(name).stem.strip(): data for name, data in files_in(corrected, "songs.zip", ".mid") if "processed" in name
    }
    return [chart_of(name, data, _tune(files[name], beats[name])) for name, data in songs.items() if name[-1] != "0"]
