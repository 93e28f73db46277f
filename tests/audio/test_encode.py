import errno
import io
import os
import warnings

import numpy as np
import pytest
import soundfile

from tests.sounds import sine
from transcribe import TranscribeError
from transcribe.audio import encode
from transcribe.core import limits

SUFFIXES = ["wav", "aiff", "flac", "ogg"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_disk_that_fills_at_any_byte_harms_nothing(suffix, tmp_path, monkeypatch):
    path, chunks = tmp_path / f"old.{suffix}", [sine(440, 0.5)[:, None]] * 2
    encode.write_sound(path, chunks, 16_000, 1)
    whole = path.read_bytes()

    class Filling(io.FileIO):
        def write(self, data):
            if self.tell() >= room_bytes:
                raise OSError(errno.ENOSPC, "No space left")
            return super().write(data[: room_bytes - self.tell()])

    monkeypatch.setattr(encode, "open", lambda number, mode, **_: Filling(number, mode, False), raising=False)
    for room_bytes in (0, 30, len(whole) // 2, len(whole) - 100, len(whole) - 1):  # noqa: B007
        with pytest.raises(TranscribeError, match="not written: no space"):
            encode.write_sound(path, chunks, 16_000, 1)
        assert (path.read_bytes(), os.listdir(tmp_path)) == (whole, [path.name])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_rate_that_is_read_can_be_written(suffix, tmp_path):
    for rate_hz in (*limits.SAMPLE_RATES_HZ, 5512, 96_001, 200_000, 200_001, 352_800, 384_000, 705_600):
        for channels in (1, 2):
            tone = np.tile(sine(400, 0.25, rate_hz)[:, None], channels)
            with warnings.catch_warnings(record=True, action="always") as caught:
                encode.write_sound(tmp_path / f"a.{suffix}", [tone], rate_hz, channels)
            audio, held_hz = soundfile.read(tmp_path / f"a.{suffix}", always_2d=True)
            assert len(caught) == (held_hz != rate_hz)
            assert len(audio) / held_hz == pytest.approx(0.25, abs=0.001)
            assert np.abs(np.fft.rfft(audio[:, -1])).argmax() == 100
