import numpy as np
import pytest

from transcribe.editing.bands import Bands
from transcribe.editing.peaks import peak_of


@pytest.mark.parametrize("seed", range(3))
def test_each_band_belongs_to_the_peak_that_it_climbs_to(seed):
    power = np.random.default_rng(seed).integers(0, 6, (20, 30)).astype(np.float32)  # with many ties

    def climb(row, band):
        rising = [*(np.diff(row) > 0), False]
        while rising[band]:
            band += 1
        while band and not rising[band - 1]:
            band -= 1
        return band

    assert peak_of(power).tolist() == [[climb(row, band) for band in range(30)] for row in power]


@pytest.mark.parametrize("hz", [7, 61, 443, 3999, 7990])
def test_the_bands_of_a_tone_add_up_to_it(hz):
    # Four raised cosines sum to 2, and the positive frequency is half of a real tone.
    tone = 0.3 * np.cos(2 * np.pi * hz * np.arange(16_000) / 16_000 + 1).astype(np.float32)
    groups = Bands(16_000).analyse(tone[:, None])
    middle = sum((g.values[0, :, g.values.shape[2] // 2] * np.exp(1j * np.pi * g.carriers_hz)).sum() for g in groups)
    assert middle == pytest.approx(0.3 * np.exp(1j * (np.pi * hz + 1)), abs=1e-4)
