import contextlib
import io
import json
import os
import signal
import struct
import subprocess
import textwrap

import numpy as np
import pytest
import soundfile

import transcribe
from tests.conftest import COMMAND
from tests.sounds import RATE_HZ, SCALE, TRIADS, pitches, play
from transcribe.audio.sound import Sound
from transcribe.audio.wav_stream import open_stream
from transcribe.pipeline.live import listen


def events_of(text):
    return [json.loads(line) for line in text.splitlines()]


def assert_balanced(events):
    down = set()
    for event in events:
        assert (event["pitch"] in down) == (event["type"] == "note_off")
        down ^= {event["pitch"]}
    assert not down


@pytest.mark.parametrize(
    ("estimator", "delay_s", "span_s"),
    [("learned", None, (0.07, 0.15)), ("learned", 0.4, (0.35, 0.45)), ("giha", None, (0.15, 0.3))],
)
def test_notes_are_reported_after_as_much_sound_as_the_delay_says(estimator, delay_s, span_s):
    audio, heard_s, delays_s = play(TRIADS), 0.0, []

    def arriving():
        nonlocal heard_s
        for chunk in np.array_split(audio, 320):
            heard_s += len(chunk) / RATE_HZ
            yield chunk[:, None]

    def emit(event):
        delays_s.extend([heard_s - event.time_s] * event.starts)

    config = transcribe.Config(estimator={"method": estimator})
    result = listen(Sound("test", RATE_HZ, 1, None, arriving()), config, emit, delay_s)
    assert transcribe.evaluate(TRIADS, result).onset.f == 1
    assert len(delays_s) == len(TRIADS)
    assert span_s[0] < np.median(delays_s) < span_s[1]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP])
def test_ctrl_c_or_a_hang_up_ends_the_notes_and_writes_the_file(scale_wav, tmp_path, ending):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "live", "-", "-o", "a.mid"], cwd=tmp_path, **pipes) as live:
        live.stdin.write(scale_wav.read_bytes()[: round(2 * 1.9 * RATE_HZ)])
        live.stdin.flush()
        early = [json.loads(live.stdout.readline()) for _ in range(6)]  # the pipe is still open
        live.send_signal(ending)
        events = early + events_of(live.stdout.read())
        assert live.wait() == 0
    assert_balanced(events)
    assert [event["pitch"] for event in events if event["type"] == "note_on"] == pitches(SCALE[:4])
    assert pitches(transcribe.read_notes(tmp_path / "a.mid")) == pitches(SCALE[:4])


def test_a_stand_in_microphone_plays_a_stand_in_port(cli, scale_wav, tmp_path):
    (tmp_path / "sounddevice.py").write_text(
        textwrap.dedent("""
            import os, numpy, soundfile
            PortAudioError = RuntimeError
            def query_devices(device, kind):
                return {"default_samplerate": 22050.0, "max_input_channels": 1}
            class InputStream:
                def __init__(self, *args, callback, latency):
                    self.callback = callback
                def __enter__(self):
                    for chunk in numpy.array_split(soundfile.read("scale.wav", dtype="float32")[0], 400):
                        self.callback(chunk[:, None])
                def __exit__(self, *error):
                    pass
        """)
    )
    (tmp_path / "port.py").write_text(
        textwrap.dedent("""
            import mido, os, signal
            def get_devices(**_):
                return [{"name": "My Synth 1", "is_input": False, "is_output": True}]
            class Output(mido.ports.BaseOutput):
                def _send(self, message):
                    with open("sent", "a") as file:
                        print(message.hex(), file=file)
                    if message.bytes()[:2] == [0x90, 67]:
                        os.kill(os.getpid(), signal.SIGINT)
        """)
    )
    done = cli("live", "--port", "synth", "--program", "violin", "--mono", env=os.environ | {"MIDO_BACKEND": "port"})
    program, *sent = (bytes.fromhex(line) for line in (tmp_path / "sent").read_text().splitlines())
    assert program == b"\xc0\x28"
    assert [tuple(message[:2]) for message in sent[:10]] == [
        (kind, p) for p in pitches(SCALE[:5]) for kind in (0x90, 0x80)
    ]
    assert_balanced(events_of(done.out))


def test_other_input_is_refused(cli):
    assert "not WAV" in cli("live", "-", input=b"words" * 100, status=1).err


@pytest.mark.parametrize(
    ("subtype", "size"), [("PCM_16", 0), ("PCM_24", 0xFFFFFFFF), ("FLOAT", None), ("PCM_24", 90_001)]
)
def test_a_stream_is_read_whatever_size_it_claims(subtype, size):
    audio, file = np.column_stack([play(SCALE)] * 2), io.BytesIO()
    soundfile.write(file, audio, RATE_HZ, subtype, format="WAV")
    head, _, rest = file.getvalue().partition(b"data")
    data = head + b"data" + (rest + b"LIST\4\0\0\0INFO" if size is None else size.to_bytes(4, "little") + rest[4:])
    np.testing.assert_allclose(
        np.concatenate(list(open_stream(io.BytesIO(data).read, "a", 0.1).chunks)), audio, atol=1e-4
    )


@pytest.mark.parametrize("shift", [0, 8])
def test_24_bits_in_4_bytes_are_read_from_either_end(shift):
    """arecord -f S24_LE puts them at the low end."""
    audio = play(SCALE)
    layout = struct.pack("<IHHIIHH", 16, 1, 1, RATE_HZ, 4 * RATE_HZ, 4, 24)
    words = (audio * 2**23).astype("<i4") << shift
    data = b"RIFF\0\0\0\x80WAVEfmt " + layout + b"data\0\0\0\x80" + words.tobytes()
    heard = np.concatenate(list(open_stream(io.BytesIO(data).read, "a", 0.01).chunks))
    np.testing.assert_allclose(heard[:, 0], audio, atol=1e-6)


def test_fuzzed_stream_headers_raise_only_our_error(scale_wav):
    rng, n_read = np.random.default_rng(0), 0
    for _ in range(300):
        data = np.frombuffer(scale_wav.read_bytes()[: rng.integers(30, 400)], np.uint8).copy()
        data[rng.integers(0, min(44, len(data)))] = rng.integers(256)
        with contextlib.suppress(transcribe.TranscribeError):
            n_read += all(chunk.ndim == 2 for chunk in open_stream(io.BytesIO(data.tobytes()).read, "a", 0.01).chunks)
    assert 50 < n_read < 290
