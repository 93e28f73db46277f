"""A small band, and MIDI files as a sequencer writes them."""

import io
from dataclasses import replace

import mido
import numpy as np
import pretty_midi

from transcribe import Hit, Key, Metre, Note, Pedal, Piece, TempoMap
from transcribe.music.note import in_order

LINES = {"vocals": (72, 74, 76, 77), "bass": (36, 38, 40, 41), "guitar": (55, 57, 59, 60), "piano": (64, 65, 67, 69)}
_NOTES = [
    Note(0.5 * beat, 0.5 * beat + 0.25, pitch, 70 + beat, instrument=part)
    for part, line in LINES.items()
    for beat, pitch in enumerate(line)
]
BAND = Piece(
    notes=in_order([replace(n, bend_cents=(0.0, 50.0, 100.0)) if n.instrument == "vocals" else n for n in _NOTES]),
    drums=[Hit(0.5 * beat, key, 90 + beat) for beat, key in enumerate((36, 42, 38, 49))],
    pedal=[Pedal(0.1, 0.9, "piano")],
    tempo=TempoMap((0.0, 2.0), (500_000, 600_000)),
    metres=(Metre(1, 4), Metre(3, 4, 1.0)),
    keys=(Key(-3),),
    title="band.wav",
    duration_s=2.0,
)


def opened(data):
    return pretty_midi.PrettyMIDI(io.BytesIO(data))


def _track(events):
    events = sorted(events, key=lambda event: event[0])
    deltas = np.diff([0, *(tick for tick, _ in events)]).tolist()
    return mido.MidiTrack(message.copy(time=delta) for delta, (_, message) in zip(deltas, events, strict=True))


def _playing(rng, channel, per_quarter):
    """Chords, each with a bend that all its notes share, under a pedal."""
    events, step = [], per_quarter // 4

    def add(tick, kind, **values):
        events.append((int(tick), mido.Message(kind, channel=channel, **{k: int(v) for k, v in values.items()})))

    add(0, "program_change", program=rng.integers(128))
    for start in step * (np.cumsum(rng.integers(10, 16, 5)) - 10) + rng.integers(0, step, 5):
        for pitch in rng.choice(np.arange(35, 60), rng.integers(1, 4), replace=False):
            add(start, "note_on", note=pitch, velocity=rng.integers(1, 128))
            add(start + step * rng.integers(6, 9), "note_off", note=pitch)
        if channel != 9:
            add(start + 2 * step, "pitchwheel", pitch=rng.integers(-8192, 8192))
            add(start + 8 * step, "pitchwheel", pitch=0)
            add(start + step, "control_change", control=64, value=127)
            add(start + step * rng.integers(2, 9), "control_change", control=64, value=0)
    return events


def sequenced(seed):
    """Tracks with programs, bends and pedal, drums among them, and changes of tempo, metre and key."""
    rng, meta = np.random.default_rng(seed), mido.MetaMessage
    per_quarter = int(rng.choice([96, 120, 384, 480, 1000]))
    changes = [(0, meta("time_signature", numerator=3, denominator=4)), (0, meta("key_signature", key="Eb"))]
    changes += [(6 * per_quarter, meta("time_signature", numerator=7, denominator=8))]
    changes += [(6 * per_quarter, meta("key_signature", key="F#m"))]
    for tick in (0, *np.cumsum(rng.integers(1, 4 * per_quarter, 5)).tolist()):
        changes.append((tick, meta("set_tempo", tempo=int(rng.integers(300_000, 1_500_000)))))
    file = mido.MidiFile(ticks_per_beat=per_quarter, tracks=[_track(changes)])
    for channel in rng.permutation([0, 3, 9, 12, 15])[: rng.integers(1, 6)].tolist():
        name = meta("track_name", name=str(rng.choice(["", "Flûte", "Lead, 2", "bass", "=A1"])))
        file.tracks.append(_track([(0, name), *_playing(rng, channel, per_quarter)]))
    data = io.BytesIO()
    file.save(file=data)
    return data.getvalue()
