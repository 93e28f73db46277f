"""Damaged sound keeps its time and says where it is damaged. Healthy sound, however odd its file, says nothing."""

import re
from functools import partial

import numpy as np
import pytest

from tests.audio.beeps import BEEP_S, DURATION_S, ONSETS_S, by_ffmpeg, by_libsndfile, decoded, lateness_s
from transcribe.audio.decode import open_sound

FIRST_HALF_S, SECOND_HALF_S = (0, 4), (4, DURATION_S)
ID3V1 = b"TAG" + b"title".ljust(125, b"\0")
ID3V2 = b"ID3\3\0\0\0\0\1\0" + b"TIT2\0\0\0\3\0\0\0hi".ljust(128, b"\0")

PCM = {
    "wav": partial(by_libsndfile, "WAV"),
    "rf64": partial(by_libsndfile, "RF64"),
    "w64": partial(by_libsndfile, "W64"),
    "aiff": partial(by_libsndfile, "AIFF"),
    "caf": partial(by_libsndfile, "CAF"),
    "au": partial(by_libsndfile, "AU"),
}
COMPRESSED = {
    "flac": partial(by_libsndfile, "FLAC"),
    "vorbis": partial(by_libsndfile, "OGG", "VORBIS"),
    "opus": partial(by_libsndfile, "OGG", "OPUS"),
    "mp3": partial(by_ffmpeg, "mp3", "libmp3lame"),
    "mp3-bare": partial(by_ffmpeg, "mp3", "libmp3lame", 16_000, write_xing="0"),
    "aac": partial(by_ffmpeg, "adts", "aac", 16_000),
    "ac3": partial(by_ffmpeg, "ac3", "ac3"),
    "m4a": partial(by_ffmpeg, "ipod", "aac", 16_000),
    "mp4-opus": partial(by_ffmpeg, "mp4", "libopus", 48_000),
    "mp4-fragments": partial(by_ffmpeg, "mp4", "aac", 16_000, movflags="empty_moov", frag_duration="500000"),
    "mkv": partial(by_ffmpeg, "matroska", "flac", 16_000),
    "webm": partial(by_ffmpeg, "webm", "libopus", 48_000),
    "avi": partial(by_ffmpeg, "avi", "ac3"),
    "wma": partial(by_ffmpeg, "asf", "wmav2"),
    "ts": partial(by_ffmpeg, "mpegts", "mp2", 32_000, "mpeg2video"),
    "mts": partial(by_ffmpeg, "mpegts", "ac3", 48_000, "mpeg2video", mpegts_m2ts_mode="1"),
    "flv": partial(by_ffmpeg, "flv", "aac", 22_050),
    "mpg": partial(by_ffmpeg, "mpeg", "mp2", 32_000, "mpeg1video"),
    "vob": partial(by_ffmpeg, "vob", "ac3", 48_000, "mpeg2video"),
    "tta": partial(by_ffmpeg, "tta", "tta"),
    "wavpack": partial(by_ffmpeg, "wv", "wavpack", 96_000),
}
KINDS = PCM | COMPRESSED
FILMS = {"matroska": "flac", "mp4": "ac3", "mov": "pcm_s16le", "mpegts": "mp2"}


@pytest.fixture
def hear(tmp_path):
    def hear(data):
        (tmp_path / "nameless").write_bytes(data)
        audio, rate_hz, warned = decoded(tmp_path / "nameless")
        return lateness_s(audio, rate_hz), warned

    return hear


def assert_whole(late_s, warned, tolerance_s=0.004):
    assert warned == []
    np.testing.assert_allclose(late_s, 0, atol=tolerance_s)


def assert_keeps_time(late_s, warned, tolerance_s=0.004):
    """Beeps are lost only where the warning says, and all others are where they were played."""
    (warning,) = warned
    times_s = [float(time) for time in re.findall(r"\d+\.\d", warning.partition("damaged or missing")[2])]
    start_s, end_s = times_s[0], times_s[-1]
    assert 2 <= start_s <= end_s < 6
    outside = (start_s - 0.1 > ONSETS_S + BEEP_S) | (end_s + 0.1 < ONSETS_S)
    np.testing.assert_allclose(late_s[outside], 0, atol=tolerance_s)
    assert np.isnan(late_s[(start_s + 0.1 < ONSETS_S) & (end_s - 0.1 > ONSETS_S + BEEP_S)]).all()


def with_hole(data, fill=bytes, start=0.4, end=0.52):
    start, end = int(start * len(data)), int(end * len(data))
    return data[:start] + fill(end - start) + data[end:]


@pytest.mark.parametrize("kind", KINDS)
def test_a_healthy_file_is_on_time_and_gets_no_warning(kind, hear):
    data = KINDS[kind]()
    for saved in (ID3V2 + data + ID3V1, data + bytes(40_000)):
        assert_whole(*hear(saved))


@pytest.mark.parametrize("kind", COMPRESSED)
def test_time_is_kept_across_a_hole(kind, hear):
    tolerance_s = 0.012 if kind == "mp4-opus" else 0.004  # a packet that is half lost decodes to half its length
    for fill in (bytes, np.random.default_rng(1).bytes):
        assert_keeps_time(*hear(with_hole(KINDS[kind](), fill)), tolerance_s)


@pytest.mark.parametrize("kind", ["mp4-opus", "webm", "m4a", "aac", "mp3"])
def test_damage_does_not_decode_to_a_roar(kind, tmp_path):
    for seed in range(4):
        (tmp_path / "nameless").write_bytes(with_hole(KINDS[kind](), np.random.default_rng(seed).bytes))
        assert np.abs(decoded(tmp_path / "nameless")[0]).max() < 5


@pytest.mark.parametrize("kind", ["flac", "vorbis", "mp3", "mp3-bare", "m4a", "ac3"])
def test_a_small_hole_is_noticed(kind, hear):
    assert_keeps_time(*hear(with_hole(KINDS[kind](), start=0.5, end=0.512)))


@pytest.mark.parametrize(
    ("options", "tolerance_s"),
    [({}, 0.004), ({"live": "1"}, 0.004), ({"live": "1", "cluster_time_limit": "4500"}, 0.15)],
    ids=["by the index", "by the next cluster", "by the bytes"],
)
def test_a_matroska_cluster_that_lost_its_head_is_placed(options, tolerance_s, hear):
    data = by_ffmpeg("webm", "libopus", 48_000, **{"cluster_time_limit": "3000"} | options)
    head = [found.start() for found in re.finditer(b"\x1f\x43\xb6\x75", data)][1] / len(data)
    for fill in (bytes, np.random.default_rng(1).bytes):
        late_s, warned = hear(with_hole(data, fill, head - 0.03, head + 0.03))
        assert_keeps_time(late_s, warned, tolerance_s)
        assert np.isnan(late_s).sum() <= 2
        assert ("estimated" in warned[0]) == bool(options)


@pytest.mark.parametrize(("first_line", "head", "n_bytes"), [(b"#!AMR\n", 0x3C, 31), (b"#!AMR-WB\n", 0x14, 32)])
def test_amr_is_read_and_keeps_time_across_a_hole(first_line, head, n_bytes, tmp_path):
    """No encoder is at hand, but any bits are a frame of 20 ms."""
    rng, path = np.random.default_rng(0), tmp_path / "a"
    data = first_line + b"".join(bytes([head]) + rng.bytes(n_bytes) for _ in range(250))
    for saved, n_warnings in ((data, 0), (with_hole(data), 1), (with_hole(data, rng.bytes), 1)):
        path.write_bytes(saved)
        audio, rate_hz, warned = decoded(path)
        assert (len(audio) / rate_hz, len(warned)) == (pytest.approx(5, abs=0.021), n_warnings)
        assert all("from 2.0 to 2.6 s" in warning for warning in warned)


def test_one_bad_packet_is_reported(hear):
    """Nothing is missing from this file, and its index is whole, so only the decoder can tell."""
    assert_keeps_time(*hear(with_hole(KINDS["m4a"](), lambda n_bytes: b"\xff" * n_bytes, 0.5, 0.51)))


@pytest.mark.parametrize("format", [*FILMS, "flv"])
def test_a_gap_in_the_timestamps_is_kept(format, hear):
    late_s, warned = hear(by_ffmpeg(format, FILMS.get(format, "aac").replace("pcm_s16le", "aac"), skipped_s=(3, 4)))
    assert_keeps_time(late_s, warned)
    assert np.isnan(late_s).sum() == 2


@pytest.mark.parametrize("format", FILMS)
def test_times_count_from_the_start_of_the_picture(format, hear):
    late_s, warned = hear(by_ffmpeg(format, FILMS[format], 32_000, "mpeg4", span_s=(1, DURATION_S)))
    assert_whole(late_s[2:], warned)


@pytest.mark.parametrize("format", FILMS)
def test_a_late_clock_and_a_longer_picture_are_healthy(format, hear):
    assert_whole(*hear(by_ffmpeg(format, FILMS[format], 32_000, "mpeg4", clock_s=100, film_s=12)))
    assert_whole(*hear(by_ffmpeg(format, FILMS[format], clock_s=100)))


@pytest.mark.parametrize("kind", ["wav", "aiff", "flac", "vorbis", "opus", "mp3", "mkv", "webm", "ts", "wavpack"])
def test_streams_end_to_end_are_all_read(kind, hear):
    late_s, warned = hear(KINDS[kind](span_s=FIRST_HALF_S) + KINDS[kind](span_s=SECOND_HALF_S))
    assert_whole(late_s, warned, {"ts": 0.07, "webm": 0.008}.get(kind, 0.004))  # the second's padding is not stated


def test_a_chain_may_change_its_codec_and_rate(hear):
    first, second = (
        by_libsndfile("OGG", "VORBIS", 22_050, FIRST_HALF_S),
        by_libsndfile("OGG", "OPUS", 48_000, SECOND_HALF_S),
    )
    assert_whole(*hear(first + second))


@pytest.mark.parametrize("kind", [*PCM, "flac", "mp3"])
def test_a_stale_header_is_read_past(kind, hear):
    """A recorder that died leaves the header of a shorter take."""
    early, whole = KINDS[kind](span_s=(0, 2)), KINDS[kind]()
    head_bytes = {"flac": 42, "mp3": 250}.get(kind, len(whole) - 2 * round(DURATION_S * 16_000))
    assert early[:head_bytes] != whole[:head_bytes]
    assert_whole(*hear(early[:head_bytes] + whole[head_bytes:]))


@pytest.mark.parametrize("name", [b"LIST", b"id3 ", b"zzzz"])
def test_a_chunk_after_the_samples_is_not_sound(name, tmp_path):
    (tmp_path / "a.wav").write_bytes(PCM["wav"]() + name + (9000).to_bytes(4, "little") + b"\x7f" * 9000)
    audio, rate_hz, warned = decoded(tmp_path / "a.wav")
    assert (len(audio), warned) == (DURATION_S * rate_hz, [])


@pytest.mark.parametrize("kind", [*PCM, "flac", "vorbis", "mp3", "mkv", "avi", "wma", "flv", "tta", "mp4-fragments"])
def test_a_cut_file_gives_its_start_and_a_warning(kind, hear):
    data = KINDS[kind]()
    late_s, (warning,) = hear(data[: len(data) * 7 // 10])
    assert "truncated" in warning
    np.testing.assert_allclose(late_s[:9], 0, atol=0.004)


def test_long_tags_do_not_hide_a_cut(hear):
    wav = PCM["wav"]()
    tags = b"".join(name + (900).to_bytes(4, "little") + b"x" * 900 for name in (b"INAM", b"IART", b"ICMT"))
    _, (warning,) = hear(wav[:36] + b"LIST" + (len(tags) + 4).to_bytes(4, "little") + b"INFO" + tags + wav[36:128_044])
    assert "4.0 s that it holds" in warning


def test_a_flac_of_unknown_length_starts_with_a_whole_chunk(tmp_path):
    """The first chunk gives the DC offset."""
    flac = KINDS["flac"]()
    (tmp_path / "a").write_bytes(flac[:22] + bytes(20) + flac[42:])
    with open_sound(tmp_path / "a") as sound:
        assert len(next(sound.chunks)) > 1000
