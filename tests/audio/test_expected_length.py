import io

import av
import numpy as np
import pytest

from transcribe.audio.decode import open_sound
from transcribe.audio.passage import passage

RATE_HZ, LENGTH_S = 32_000, 40


def encoded(format, codec, **options):
    noise = np.random.default_rng(0).normal(0, 0.1, (1, RATE_HZ * LENGTH_S)).astype(np.float32)
    frame = av.AudioFrame.from_ndarray(noise, "fltp", "mono")
    frame.sample_rate = RATE_HZ
    with av.open(file := io.BytesIO(), "w", format, options=options) as container:
        stream = container.add_stream(codec, RATE_HZ, layout="mono", bit_rate=128_000)
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


@pytest.mark.parametrize(("format", "codec"), [("mp3", "libmp3lame"), ("ac3", "ac3")])
def test_a_file_that_states_no_length_has_one_from_its_bytes(format, codec, tmp_path):
    cover = b"ID3\3\0\0\0\x20\0\0" + bytes(0x20 << 14)
    (path := tmp_path / f"a.{format}").write_bytes(cover + encoded(format, codec, write_xing="0"))
    with open_sound(path) as whole:
        sound = passage(whole, 10)
        assert sound.duration_s is None
        totals_s = [sound.expected_s for _ in sound.chunks]
    assert totals_s == pytest.approx([LENGTH_S - 10] * len(totals_s), rel=0.25)
    assert sound.expected_s == pytest.approx(LENGTH_S - 10, abs=0.2)
