"""Every setting on every command that takes settings: it changes the outcome, or the user is told that it cannot."""

import shlex
import shutil
from importlib.util import find_spec

import pytest
import soundfile

from tests.conftest import ROOT, need
from transcribe import Config, transcribe
from transcribe.audio import capture
from transcribe.audio.decode import sound_of_samples
from transcribe.cli import commands
from transcribe.config.sections import all_settings

REFERENCE = ROOT / "testdata" / "song-reference.mid"
GIHA, SPECMURT = "estimator.method=giha", "estimator.method=specmurt"
TINY = "chart.lyrics_model=openai/whisper-tiny"
# A value that matters on the clip, the settings that it needs beside it, and a format that has a place for it.
TRIED = {
    "passage.start_s": ("1",),
    "passage.end_s": ("2",),
    "frontend.method": ("cqt", GIHA),
    "frontend.q": ("20", GIHA),
    "frontend.gamma": ("1.05", GIHA),
    "frontend.tuning_hz": ("425",),
    "frontend.window": ("hann", GIHA),
    "frontend.min_bandwidth_hz": ("20", GIHA),
    "frontend.transient_q": ("20",),
    "frontend.transient_min_bandwidth_hz": ("40",),
    "estimator.method": ("giha",),
    "estimator.timbres": (str(ROOT / "tests" / "promises" / "0.1.0" / "bank.json"),),
    "giha.rule": ("exact", GIHA),
    "giha.partials": ("2", GIHA),
    "giha.rolloff": ("3", GIHA),
    "giha.inharmonicity_cents": ("100", GIHA),
    "specmurt.partials": ("2", SPECMURT),
    "specmurt.rolloff": ("3", SPECMURT),
    "specmurt.iterations": ("0", SPECMURT),
    "specmurt.window_s": ("0", SPECMURT),
    "specmurt.alpha": ("2", SPECMURT),
    "specmurt.beta": ("0.1", SPECMURT),
    "specmurt.exponent": ("2", SPECMURT),
    "specmurt.damping": ("2", SPECMURT),
    "notes.onset_threshold": ("0.99",),
    "notes.frame_threshold": ("0.99",),
    "notes.min_duration_s": ("0.4",),
    "notes.lowest": ("C4",),
    "notes.highest": ("C4",),
    "notes.mono": ("true",),
    "notes.weighting": ("a", GIHA),
    "parts.tracks": ("true",),
    "parts.only": ("bass",),
    "parts.pedal": ("true",),
    "parts.stems": ("true",),
    "rhythm.bars": ("true",),
    "rhythm.tempo_bpm": ("77",),
    "rhythm.quantize": ("1/2",),
    "rhythm.time_signature": ("5/4",),
    "rhythm.key": ("Eb minor",),
    "rhythm.first_downbeat_s": ("0.7",),
    "rhythm.beat_scale": ("2",),
    "rhythm.beats": ("beats",),
    "rhythm.count_in": ("true", "rhythm.first_downbeat_s=0.7"),
    "chart.chords": ("true",),
    "chart.triads": ("true",),
    "chart.sections": ("true",),
    "chart.lyrics": ("words", TINY),
    "chart.lyrics_model": ("./no such folder", "chart.lyrics=words", TINY),
    "chart.language": ("xx", "chart.lyrics=auto", TINY),
    "arranging.tidy": ("true", "parts.tracks=true"),
    "arranging.transpose_semitones": ("3",),
    "arranging.to_key": ("Db major",),
    "arranging.voices": ("2",),
    "arranging.tab": ("true",),
    "arranging.strings": ("D2 G2 D3 G3 B3 D4", "arranging.tab=true"),
    "arranging.capo": ("1", "arranging.tab=true"),
    "sheet.layout": ("easy",),
    "sheet.written_for": ("clarinet",),
    "midi.program": ("flute",),
    "midi.bends": ("true",),
    "midi.bend_range_semitones": ("12", "midi.bends=true"),
}
# Only the learned estimator reads these, and it was trained with their defaults.
NEVER_HONOURED = ("frontend.transient_q", "frontend.transient_min_bandwidth_hz")
# Both reach the transcription, and change nothing that is scored or retuned on this clip.
UNSEEN = {("evaluate", "estimator.timbres"), ("retune", "giha.inharmonicity_cents")}
FORMATS = {"sheet.written_for": "musicxml", "midi.program": "mid", "midi.bend_range_semitones": "mid"}
CALLS = {
    "run": "run in/a.wav -o out/a.{}",
    "batch": "batch in -o out -j 1 --format {}",
    "convert": "convert a.mid -o out/a.{}",
    "evaluate": "evaluate a.mid in/a.wav --json",
    "evaluate notes": f"evaluate {shlex.quote(str(REFERENCE))} a.mid --json",
    "live": "live - -o out/a.{}",
    "plot": "plot in/a.wav -o out/a.png",
    "retune": "retune in/a.wav --note G2 --at 0.3 --to A2 -o out/a.wav",
    "config": "config",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    for name in ("in", "words", "beats"):
        (folder / name).mkdir()
    samples, rate_hz = soundfile.read(ROOT / "testdata" / "song.ogg")
    soundfile.write(folder / "in" / "a.wav", samples[: 4 * rate_hz], rate_hz)
    transcribe(folder / "in" / "a.wav", config=Config(parts={"tracks": True}, midi={"bends": True})).save(
        folder / "a.mid"
    )
    (folder / "words" / "a.txt").write_text("one two three")
    (folder / "beats" / "a.txt").write_text("".join(f"{0.1 + 0.7 * n}\n" for n in range(6)))
    return folder


@pytest.fixture(scope="module")
def outcomes():
    return {}


@pytest.fixture
def outcome(call, folder, outcomes, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(capture, "standard_input", lambda take: sound_of_samples(*soundfile.read("in/a.wav")))

    def of(name, format, assignments):
        if (name, format, assignments) not in outcomes:
            shutil.rmtree(folder / "out", ignore_errors=True)
            (folder / "out").mkdir()
            ending = "" if name == "batch" else "/a.txt"
            given = [f"{text}{ending}" if text.endswith(("=words", "=beats")) else text for text in assignments]
            done = call(
                *shlex.split(CALLS[name].replace("{}", format)),
                *(w for text in given for w in ("--set", text)),
                status=None,
            )
            files = [path.read_bytes() for path in (folder / "out").iterdir()]
            outcomes[name, format, assignments] = done, files
        return outcomes[name, format, assignments]

    return of


def test_the_table_has_every_setting_and_every_command_that_takes_them():
    assert list(TRIED) == [setting.key for setting in all_settings()]
    takers = {
        n for n in commands.list_commands(None) if any("--set" in p.opts for p in commands.get_command(None, n).params)
    }
    assert takers == {name.split()[0] for name in CALLS} | {"view"}  # tests/web has its share


@pytest.mark.parametrize(("name", "key"), [(name, key) for name in CALLS for key in TRIED if (name, key) not in UNSEEN])
def test_a_setting_is_honoured_or_the_user_is_told(outcome, name, key):
    need(name != "plot" or find_spec("matplotlib"), "the plot extra")
    need(not key.startswith("chart.l") or find_spec("ctranslate2"), "the lyrics extra")
    value, *others = TRIED[key]
    value = "false" if (name, key) == ("convert", "midi.bends") else value  # a file's bends stay unasked
    format = FORMATS.get(key, "json")
    done, files = outcome(name, format, (*others, f"{key}={value}"))
    told = any(f"{own} " in done.err for own in (key, *(other.partition("=")[0] for other in others)))
    if (told and ("no effect" in done.err or done.status == 2)) or "live hears no tracks" in done.err:
        assert name not in ("run", "batch", "config") or key in (*NEVER_HONOURED, "chart.language"), done.err
        return
    plain, plain_files = outcome(name, format, tuple(others))
    # A picture's summary names the bars and the key.
    said = [own.err if name == "plot" or own.status else "" for own in (done, plain)]
    assert (done.out, files, said[0]) != (plain.out, plain_files, said[1])
