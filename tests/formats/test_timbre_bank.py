import json

import pytest

from transcribe import TranscribeError
from transcribe.formats.timbre_bank import read_bank

KERNEL = {"pitch": 72, "amplitudes": [1] * 10, "phases_rad": [0] * 10}


@pytest.mark.parametrize(
    ("instrument", "kernel", "message"),
    [
        ({"program": 128}, {}, "'flute': program must be"),
        ({"kernels": []}, {}, "'flute': kernels must be a list"),
        ({"kernels": [KERNEL, {}]}, {}, "kernel 2: amplitudes is missing"),
        ({}, {"pitch": 5}, "'flute': kernel 1: pitch must be"),
        ({}, {"amplitudes": [1] * 9}, "amplitudes must be a list of 10"),
        ({}, {"amplitudes": [0] * 10}, "first of amplitudes"),
        ({}, {"phases_rad": ["x"] * 10}, "each of phases_rad must be a number"),
    ],
)
def test_an_error_names_its_field(instrument, kernel, message, tmp_path):
    flute = {"program": 73, "kernels": [KERNEL | kernel]} | instrument
    (tmp_path / "bank").write_text(json.dumps({"version": 1, "instruments": {"flute": flute}}))
    with pytest.raises(TranscribeError, match=message):
        read_bank(tmp_path / "bank")
