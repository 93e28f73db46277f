import pretty_midi
import pytest

from transcribe.music.keys import key_name_of, key_signature


@pytest.mark.parametrize("minor", [False, True])
@pytest.mark.parametrize("sharps", range(-7, 8))
def test_a_key_is_named_for_its_place_on_the_circle_of_fifths(sharps, minor):
    name = key_name_of(sharps, minor)
    assert key_signature(name) == (sharps, minor)
    assert pretty_midi.key_name_to_key_number(name) == (7 * sharps + 9 * minor) % 12 + 12 * minor
