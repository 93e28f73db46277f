"""A small network that reads along a row of notes: dilated convolutions with residual connections."""

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, linear, relu


def along_notes(features: Floats, weights: Weights, dilations: tuple[int, ...]) -> Floats:
    """(notes, features) -> (notes, outputs)"""
    state = relu(linear(features, weights, "first"))
    for index, dilation in enumerate(dilations):
        seen = relu(linear(dilated_taps(state, dilation), weights, f"look.{index}"))
        state = state + linear(seen, weights, f"mix.{index}")
    return linear(state, weights, "head")
