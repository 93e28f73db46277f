import numpy as np
import pytest
from scipy import ndimage, special

from transcribe.core.layers import dilated_taps, linear, load_weights, log_softmax, relu, sigmoid


@pytest.mark.parametrize("dilation", [1, 3, 9, 10, 25])
@pytest.mark.parametrize("between", [(), (4,)])
def test_taps_and_a_matrix_make_a_dilated_convolution(dilation, between):
    rng = np.random.default_rng(dilation)
    x, kernel = rng.normal(size=(10, *between, 2)), rng.normal(size=(5, 3, 2))
    spread = np.zeros((5, 2 * dilation + 1, 2))
    spread[:, ::dilation] = kernel
    expected = [
        sum(ndimage.correlate1d(x[..., channel], taps[:, channel], axis=0, mode="constant") for channel in range(2))
        for taps in spread
    ]
    weights = {"layer.weight": kernel.reshape(5, 6), "layer.bias": np.arange(5.0)}
    found = linear(dilated_taps(x, dilation), weights, "layer")
    np.testing.assert_allclose(found, np.stack(expected, axis=-1) + np.arange(5), atol=1e-12)


def test_activations_agree_with_scipy_and_never_overflow():
    x = np.array([[-1000, -3, 0, 0.5, 1000], [1, 2, 3, 4, 5]], np.float32)
    np.testing.assert_allclose(sigmoid(x), special.expit(x), atol=1e-7)
    np.testing.assert_allclose(log_softmax(x), special.log_softmax(x, axis=-1), atol=1e-6)
    np.testing.assert_array_equal(relu(x), x * (x > 0))


def test_weights_are_shared_until_their_file_changes(tmp_path):
    path = tmp_path / "weights.npz"
    np.savez(path, gain=np.float16([1.5]))
    first = load_weights(path)
    assert load_weights(path) is first
    assert first["gain"].dtype == np.float32 and not first["gain"].flags.writeable
    np.savez(path, gain=np.float16([2, 3]))
    assert load_weights(path)["gain"].tolist() == [2, 3]
