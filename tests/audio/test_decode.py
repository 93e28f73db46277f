import io
import socket
import warnings

import av
import numpy as np
import pytest
import soundfile
import soxr

import transcribe
from tests.conftest import EXAMPLE
from tests.sounds import RATE_HZ, sine
from transcribe import TranscribeError, TranscribeWarning
from transcribe.audio import demux
from transcribe.audio.decode import open_sound
from transcribe.core import limits
from transcribe.scoring.matching import match_notes

MUSIC = soundfile.read(EXAMPLE, dtype="float32", frames=6 * RATE_HZ)[0].mean(axis=1)
MUSIC = np.pad(0.5 * MUSIC / np.abs(MUSIC).max(), (RATE_HZ // 4, 0))

pytestmark = pytest.mark.filterwarnings("error::transcribe.TranscribeWarning")


def libsndfile(format, subtype, rate_hz=44_100, mix=(1,), audio=MUSIC):
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate_hz, len(mix), subtype, format=format) as sound:
        for part in np.array_split(np.outer(soxr.resample(audio, RATE_HZ, rate_hz), mix), 20):
            sound.write(part)
    return file.getvalue()


def ffmpeg(format, codec, rate_hz=44_100, audio=MUSIC, video=False, options=None, codec_options=None):
    file = io.BytesIO()
    with av.open(file, "w", format, options=options) as container:
        stream = container.add_stream(codec, rate_hz, layout="mono", options=codec_options)
        if video:
            film = container.add_stream("mpeg4", 2, width=32, height=32)
            for _ in range(20):  # it outlasts the sound
                container.mux(film.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
            container.mux(film.encode())
        frame = av.AudioFrame.from_ndarray(soxr.resample(audio, RATE_HZ, rate_hz)[None], "flt", "mono")
        frame.sample_rate, frame.pts = rate_hz, 0
        container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return file.getvalue()


def headerless_vbr(audio=MUSIC):
    vbr = {"flags": "+qscale", "global_quality": "354"}
    return ffmpeg(
        "mp3", "libmp3lame", audio=audio, options={"write_xing": "0", "id3v2_version": "0"}, codec_options=vbr
    )


def with_cover_art(mp3):
    art = b"\0image/png\0\3\0" + np.random.default_rng(0).bytes(2_000_000)
    tag = b"APIC" + len(art).to_bytes(4) + b"\0\0" + art
    return b"ID3\3\0\0" + bytes(len(tag) >> shift & 0x7F for shift in (21, 14, 7, 0)) + tag + mp3


def with_data_size(size):
    wav = libsndfile("WAV", "PCM_16")
    return wav[:4] + size.to_bytes(4, "little") + wav[8:40] + size.to_bytes(4, "little") + wav[44:]


def flac_of_unknown_length():
    flac = libsndfile("FLAC", "PCM_16")
    return flac[:22] + bytes(20) + flac[42:]


@pytest.fixture(scope="module")
def clean():
    return transcribe.transcribe(MUSIC, sample_rate=RATE_HZ).notes


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "misnamed.MP3").write_bytes(data)
        return tmp_path / "misnamed.MP3"

    return save


LOSSLESS = {
    **{kind: lambda kind=kind: libsndfile("WAV", kind) for kind in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")},
    "8-bit": lambda: libsndfile("WAV", "PCM_U8"),
    "extensible-5.1": lambda: libsndfile("WAVEX", "PCM_24", 48_000, (1, 0.5, 1, 0, 0.2, 0.2)),
    "rf64": lambda: libsndfile("RF64", "PCM_16"),
    "aiff": lambda: libsndfile("AIFF", "PCM_16"),
    "flac-192k": lambda: libsndfile("FLAC", "PCM_24", 192_000),
    "flac-piped": flac_of_unknown_length,
    "alac": lambda: ffmpeg("ipod", "alac"),
    **{f"size-{size:x}": lambda size=size: with_data_size(size) for size in (0, 0x7FFFF000, 0xFFFFFFFF)},
    "right-only": lambda: libsndfile("WAV", "PCM_16", mix=(0, 1)),
    "opposite-phase": lambda: libsndfile("WAV", "PCM_16", mix=(1, -1)),
    "dc-offset": lambda: libsndfile("WAV", "PCM_16", RATE_HZ, audio=MUSIC + 0.4),
}
LOSSY = {
    "8k": lambda: libsndfile("WAV", "PCM_16", 8000),
    "clipped": lambda: libsndfile("WAV", "FLOAT", audio=MUSIC.clip(-0.3, 0.3)),
    "vorbis": lambda: libsndfile("OGG", "VORBIS"),
    "opus": lambda: libsndfile("OGG", "OPUS", 48_000),
    "mp3": lambda: ffmpeg("mp3", "libmp3lame"),
    "mp3-art": lambda: with_cover_art(ffmpeg("mp3", "libmp3lame", options={"id3v2_version": "0"})),
    "m4a": lambda: ffmpeg("ipod", "aac"),
    "webm": lambda: ffmpeg("webm", "libopus", 48_000),
    "mp4": lambda: ffmpeg("mp4", "aac", video=True),
    "mov": lambda: ffmpeg("mov", "aac", video=True),
}
DELAY_UNSTATED = {"mp3-vbr": headerless_vbr, "aac": lambda: ffmpeg("adts", "aac")}
EVERY_KIND = LOSSLESS | LOSSY | DELAY_UNSTATED


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_the_same_music_gives_the_same_notes(kind, clean, saved):
    notes = transcribe.transcribe(saved(EVERY_KIND[kind]())).notes
    assert transcribe.evaluate(clean, notes).onset.f >= (0.95 if kind in LOSSLESS else 0.9)
    shift_s = np.median([notes[j].onset_s - clean[i].onset_s for i, j in match_notes(clean, notes)])
    assert abs(shift_s) < 0.01


def decoded(path):
    with open_sound(path) as sound:
        return np.concatenate(list(sound.chunks))[:, 0]


@pytest.mark.parametrize("noisy_start", [False, True])
def test_a_vbr_mp3_is_read_whole_and_unharmed(saved, noisy_start):
    audio = sine(440, 10, RATE_HZ, 0.1)
    audio[:RATE_HZ] = noisy_start * np.random.default_rng(0).uniform(-0.5, 0.5, RATE_HZ)
    found = decoded(saved(headerless_vbr(audio)))
    assert len(found) == pytest.approx(441_000, abs=2000)
    np.testing.assert_allclose(found[60_000:430_000], sine(440, 10, 44_100, 0.1)[60_000:430_000], atol=0.005)


@pytest.mark.parametrize("kind", ["PCM_16", "rf64", "aiff", "flac-192k", "vorbis", "opus", "mp3", "webm"])
def test_a_truncated_file_gives_what_it_holds(kind, clean, saved):
    data = EVERY_KIND[kind]()
    with pytest.warns(TranscribeWarning, match="truncated"):
        result = transcribe.transcribe(saved(data[: len(data) * 2 // 3]))
    assert 2 < result.duration_s < 5
    held = [note for note in clean if note.onset_s < result.duration_s - 0.1]
    assert transcribe.evaluate(held, result).onset.recall >= 0.9


def test_samples_that_are_not_numbers_are_bridged(clean, tmp_path):
    audio = MUSIC.copy()
    audio[[0, 20_000, 20_001, 70_000, -1]] = np.nan, np.inf, np.nan, -np.inf, 1e38
    soundfile.write(tmp_path / "a.wav", audio, RATE_HZ, "FLOAT")
    with pytest.warns(TranscribeWarning, match="not numbers"):
        assert transcribe.evaluate(clean, tmp_path / "a.wav").onset.f == 1


@pytest.mark.parametrize("kept", ["format_whitelist", "protocol_whitelist", None])
def test_either_guard_alone_keeps_a_playlist_from_its_neighbour(kept, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the decoder is told no name, so it would look here
    (tmp_path / "real.wav").write_bytes(libsndfile("WAV", "PCM_16"))
    (tmp_path / "a.wav").write_text("ffconcat version 1.0\nfile real.wav\n")
    monkeypatch.setattr(demux, "_GUARDS", {kept: demux._GUARDS[kept]} if kept else {})
    if kept:
        with pytest.raises(TranscribeError, match="not audio"):
            decoded("a.wav")
    else:
        np.testing.assert_array_equal(decoded("a.wav"), decoded("real.wav"))


def test_a_playlist_opens_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "real.wav").write_bytes(libsndfile("WAV", "PCM_16"))
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for target in ("real.wav", tmp_path / "real.wav", f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"):
            hls = f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{target}\n#EXT-X-ENDLIST\n"
            for name, text in {
                "a.m3u8": hls,
                "a.mp3": hls,
                "a.wav": f"ffconcat version 1.0\nfile '{target}'\n",
            }.items():
                (tmp_path / name).write_text(text)
                with pytest.raises(TranscribeError, match="not audio"):
                    decoded(tmp_path / name)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_limits(tmp_path, saved, monkeypatch):
    for rate_hz, channels, message in ((100, 1, "100 Hz"), (2_000_000, 1, "768000 Hz"), (8000, 300, "300 channels")):
        soundfile.write(tmp_path / "a.wav", np.zeros((10, channels)), rate_hz)
        with pytest.raises(TranscribeError, match=message):
            decoded(tmp_path / "a.wav")
    monkeypatch.setattr(limits, "LONGEST_S", 2)
    for kind in ("PCM_16", "mp3-vbr"):  # one states its length, and one does not
        with pytest.raises(TranscribeError, match="longer than the limit"):
            decoded(saved(EVERY_KIND[kind]()))


@pytest.mark.parametrize("kind", ["PCM_16", "aiff", "flac-piped", "vorbis", "mp3", "m4a", "webm"])
def test_damaged_headers_raise_only_our_error(kind, saved):
    whole, rng, n_refused = EVERY_KIND[kind](), np.random.default_rng(0), 0
    for trial in range(25):
        data = np.frombuffer(whole[: trial * 5 if trial < 8 else None], np.uint8).copy()
        if trial >= 8:
            data[rng.integers(-600 if kind == "m4a" else 0, 80, 4)] = rng.integers(0, 256, 4)
        with warnings.catch_warnings(action="ignore"):
            try:
                assert np.isfinite(decoded(saved(data.tobytes()))).all()
            except TranscribeError:
                n_refused += 1
    assert n_refused >= 8
