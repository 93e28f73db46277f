import json
import os
import re
import resource
import shlex
import signal
import subprocess
import sys

import numpy as np
import pretty_midi
import pytest
import soundfile

import transcribe
from tests.conftest import COMMAND, EXAMPLE, one_line
from tests.sounds import RATE_HZ, SCALE, TRIADS, pitches, play
from transcribe.cli import commands


def notes_of(done):
    return json.loads(done.out)["notes"]


def test_a_bare_file_name_writes_midi_beside_it(cli, scale_wav):
    done = cli("scale.wav")
    assert (done.out, one_line(done)) == ("", "8 notes found (iha + learned, A4 = 440.0 Hz); wrote scale.mid")
    assert pitches(pretty_midi.PrettyMIDI(str(scale_wav.with_suffix(".mid"))).instruments[0].notes) == pitches(SCALE)


def test_an_existing_file_is_kept_unless_forced(call, scale_wav):
    scale_wav.with_suffix(".mid").write_text("mine")
    assert "--force" in one_line(call("scale.wav", status=1))
    assert scale_wav.with_suffix(".mid").read_text() == "mine"
    assert call("--force", "--quiet", "scale.wav").err == ""
    assert len(transcribe.read_notes(scale_wav.with_suffix(".mid"))) == 8


def test_an_input_is_never_overwritten(call, scale_wav):
    before = scale_wav.read_bytes()
    assert "never overwritten" in one_line(
        call("scale.wav", "-o", "./scale.wav", "--format", "mid", "--force", status=1)
    )
    assert scale_wav.read_bytes() == before


@pytest.mark.parametrize("name", ["Über $x$ 曲.v1.2.WAV", os.fsdecode(b"caf\xe9\n.wav")])
@pytest.mark.parametrize("format", ["mid", "csv", "json"])
def test_awkward_names(call, scale_wav, name, format):
    renamed = scale_wav.rename(scale_wav.with_name(name))
    one_line(call(name, "--format", format))
    assert pitches(transcribe.read_notes(renamed.with_suffix(f".{format}"))) == pitches(SCALE)


def test_pipes_in_and_out(cli, tmp_path):
    soundfile.write(tmp_path / "a.flac", play(SCALE), RATE_HZ)
    done = cli("-", "-o", "-", "--format", "json", input=(tmp_path / "a.flac").read_bytes())
    assert [note["pitch"] for note in notes_of(done)] == pitches(SCALE)
    assert "-o" in one_line(cli("-", input=b"", status=2))


def test_a_passage_counts_from_its_start(call, scale_wav):
    notes = notes_of(call("scale.wav", "--start", "0:00.98", "--end", "2.4", "-o", "-", "--format", "json"))
    assert [note["pitch"] for note in notes][-3:] == pitches(SCALE[2:5])
    np.testing.assert_allclose([note["onset"] for note in notes][-3:], [0.02, 0.52, 1.02], atol=0.03)
    assert max(note["offset"] for note in notes) <= 1.421
    assert "only 4.0 s long" in one_line(call("scale.wav", "--start", "1:00", status=1))
    for wrong in (["--start", "2", "--end", "1"], ["--start", "1:99"], ["--end", "-1"], ["--start", "nan"]):
        one_line(call("scale.wav", *wrong, status=2))


def test_silence_gives_an_empty_file_and_says_so(call, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(8000), 8000)
    assert one_line(call("a.wav")).startswith("no notes found")
    assert pretty_midi.PrettyMIDI(str(tmp_path / "a.mid")).instruments == []


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "no such file"), (b"", "is empty"), (b"words " * 999, "not audio")]
)
def test_a_bad_input_is_one_line(call, tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.wav").write_bytes(content)
    assert f"a.wav: {cause}" in one_line(call("a.wav", status=1))
    assert not (tmp_path / "a.mid").exists()


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--q", "0"], "frontend.q must be a number from 8 to 500"),
        (["--set", "notes.onset_treshold=1"], "did you mean notes.onset_threshold"),
        (["--set", "mono"], "section.key=value"),
        (["--frontend", "mft", "--estimator", "learned"], "not trained"),
        (["--program", "kazoo"], "General MIDI"),
        (["-o", "a.xyz"], ".mid"),
        (["--nonsense"], "--nonsense"),
    ],
)
def test_a_wrong_call_is_one_line(call, scale_wav, args, message):
    assert message in one_line(call("scale.wav", *args, status=2))


def test_flags_beat_the_file_which_beats_the_defaults(call, tmp_path):
    (tmp_path / "a.toml").write_text("[notes]\nmono = true\nlowest = 40\nhighest = 80\n")
    (tmp_path / "b.toml").write_bytes(
        call("config", "--config", "a.toml", "--no-mono", "--set", "notes.lowest=C3").stdout
    )
    assert transcribe.Config.load(tmp_path / "b.toml") == transcribe.Config(notes={"lowest": 48, "highest": 80})


@pytest.mark.parametrize(
    "change", ["frontend.q = 12", "frontend.gamma = 1.2", "notes.onset_threshold = 1", "notes.frame_threshold = 1"]
)
def test_the_file_changes_the_analysis(call, tmp_path, change):
    soundfile.write(tmp_path / "a.wav", play(TRIADS), RATE_HZ)
    (tmp_path / "a.toml").write_text(f'estimator.method = "giha"\n{change}\n')
    call("a.wav", "--config", "a.toml")
    assert transcribe.evaluate(TRIADS, tmp_path / "a.mid").onset.f < 1  # with no change it is 1


def test_tempo_moves_no_note_until_quantize_is_given(call, tmp_path):
    def read(*args):
        call(EXAMPLE, "-o", "a.mid", *args)
        midi = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid"))
        return np.median(midi.get_tempo_changes()[1]), np.sort([note.start for note in midi.instruments[0].notes])

    (_, free_s), (bpm, steady_s), (tracked_bpm, tracked_s) = read(), read("--tempo", "96"), read("--tempo", "auto")
    assert (bpm, tracked_bpm) == (pytest.approx(96), pytest.approx(100, rel=0.02))
    np.testing.assert_allclose([steady_s, tracked_s], [free_s, free_s], atol=0.002)
    cells = read("--tempo", "100", "--quantize", "1/16")[1] / 0.15
    np.testing.assert_allclose(cells, cells.round(), atol=0.01)


def test_a_full_disk_harms_nothing(cli, scale_wav, tmp_path):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    cli("scale.wav")
    for name, args in {"old.csv": ["scale.wav"], "old.wav": ["sonify", "scale.mid"]}.items():
        (tmp_path / name).write_text("mine")
        no_cache = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        assert "not written" in one_line(cli(*args, "-o", name, status=1, preexec_fn=fill_the_disk, env=no_cache))
        assert (tmp_path / name).read_text() == "mine"
    assert sorted(os.listdir(tmp_path)) == ["old.csv", "old.wav", "scale.mid", "scale.wav"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interruption_leaves_nothing(tmp_path, ending):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "-", "-o", "a.mid"], cwd=tmp_path, **pipes) as process:
        process.stdin.write(bytes(2**21))  # this returns only once the command is reading
        process.send_signal(ending)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode in (130, -signal.SIGKILL)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("args", [["config"], ["--help"], [EXAMPLE, "-o", "-"]])
def test_a_closed_pipe_is_silent(args):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *args], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_help_version_and_completion(cli):
    assert cli("--version").out == f"transcribe {transcribe.__version__}\n"
    assert "[default: auto]" in cli("run", "--help").out
    assert "did you mean batch" in one_line(cli("bach", status=2))
    assert "complete " in cli("completion", "bash").out
    asking = {"_TRANSCRIBE_COMPLETE": "bash_complete", "COMP_WORDS": "transcribe run --estimator sp", "COMP_CWORD": "3"}
    assert cli(env=os.environ | asking).out == "plain,specmurt\n"


def test_help_and_the_default_run_import_nothing_heavy(scale_wav):
    def imported(*args):
        log = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *args], capture_output=True, check=True)
        return {line.split("|")[-1].strip() for line in log.stderr.decode().splitlines()}

    assert imported("--help") & {"click", "numpy"} == {"click"}
    assert imported(scale_wav) & {"numpy", "scipy", "av", "matplotlib", "tqdm", "torch"} == {"numpy"}


def test_the_first_help_has_each_commands_own_line_and_the_help_of_run_has_working_examples(call, scale_wav):
    lines = " ".join(call("--help").out.split())
    for name in commands.list_commands(None):
        assert f"{name} {commands.get_command(None, name).short_help}" in lines
    examples = re.findall(r"Example: transcribe song.mp3 (.*)", call("run", "--help").out)
    assert len(examples) == 8
    for example in examples:
        commands.get_command(None, "run").make_context("run", ["song.mp3", *shlex.split(example)])


def test_a_refusal_names_the_flag_that_was_typed(call, scale_wav):
    assert one_line(call("scale.wav", "--lowest", "C6", "--highest", "C3", status=2)).startswith(
        "error: --lowest and --highest:"
    )
    assert one_line(call("scale.wav", "--capo", "2", status=2)).startswith("error: --capo cannot be honoured: .mid")
