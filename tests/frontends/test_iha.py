import numpy as np
import pytest
import scipy.signal

from tests.sounds import sine
from transcribe.core.frames import PitchAxis, Samples
from transcribe.frontends.iha import IhaBank, pyramid_rate_hz

AXIS = PitchAxis(2 ** (1 / 36))
WINDOWS = {
    "blackman": scipy.signal.windows.blackman,
    "hann": scipy.signal.windows.hann,
    "gaussian": lambda n: scipy.signal.windows.gaussian(n, 0.3 * (n - 1) / 2),
}


def frames(audio, first_frame=0):
    return Samples(first_frame=first_frame, hops=audio.reshape(-1, 320))


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("k", [70, 145, 200, 250])
def test_ffts_match_the_direct_equations(window, k):
    centre_hz = AXIS.frequencies_hz[k]
    rate_hz = pyramid_rate_hz(centre_hz)
    upsilon = 2 * centre_hz / rate_hz
    half = 160  # (4.9), with λ chosen to make it whole
    lam = 2 / (upsilon * half)
    rng = np.random.default_rng(k)
    tones = list(zip(centre_hz * (1 + lam * rng.uniform(-1, 1, 6)), rng.uniform(0, 6, 6), strict=True))

    def analytic(t):
        return sum(0.1 * np.exp(1j * (2 * np.pi * hz * t + phase)) for hz, phase in tones)

    m = np.arange(-half, half + 1)
    taps = lam * upsilon * np.sinc(lam * m * upsilon / 2) * np.cos(np.pi * upsilon * m) * WINDOWS[window](len(m))

    def direct(signal):
        earlier, later = (taps @ signal(1 + (m + step) / rate_hz) for step in (-1, 1))  # (4.10), at 1 s
        turn = np.exp(1j * np.pi * upsilon)
        construct = 1j / np.sin(2 * np.pi * upsilon) * (earlier / turn - later * turn)
        return construct * np.exp(-2j * np.pi * centre_hz) / (taps @ np.cos(np.pi * upsilon * m))  # (4.11)

    audio = analytic(np.arange(8000, 24_000) / 16_000).real.astype(np.float32)
    phasors = IhaBank(AXIS, 2 / lam, window=window).phasors(frames(audio, first_frame=25))
    found = phasors.amplitude[25, k] * np.exp(1j * phasors.phase_rad[25, k])
    assert found == pytest.approx(direct(lambda t: analytic(t) / 2), abs=4e-4)
    # Off centre, the direct form also lets through a trace of the negative frequency, which ours leaves out.
    assert found == pytest.approx(direct(lambda t: analytic(t).real), abs=5e-3)


@pytest.mark.parametrize("pitch", [33, 108, *np.random.default_rng(1).uniform(33, 108, 14).round(2)])
def test_a_steady_sinusoid_reads_within_a_percent_and_a_cent(pitch):
    hz = 440 * 2 ** ((pitch - 69) / 12)
    bank = IhaBank(AXIS, 2 / (AXIS.gamma - 1), 2.2)
    phasors = bank.phasors(frames(sine(hz, 1.2, amplitude=0.3)))
    k = phasors.amplitude[30].argmax()
    assert bank.partial_amplitudes(phasors)[30, k] == pytest.approx(0.3, rel=0.01)
    assert abs(1200 * np.log2(phasors.frequency_hz[30, k] / hz)) < 1


def test_no_level_of_the_pyramid_nears_the_pole():
    upsilon = 2 * AXIS.frequencies_hz / pyramid_rate_hz(AXIS.frequencies_hz)
    assert np.sin(2 * np.pi * upsilon).min() > 0.7
