import numpy as np
import pytest
from numpy.testing import assert_array_equal

import emlib

CAT = emlib.datasets.photograph("cat")


@pytest.mark.parametrize(
    ("k", "block", "bits"),
    [(1, 1, 24), (2, 1, 43_248), (3, 1, 86_472), (10, 1, 173_040), (5, 5, 8_184)],
)
def test_the_stream_has_the_promised_length_and_decodes(k, block, bits):
    small = emlib.quantise(CAT, k, block=block, restarts=1)
    stream = small.to_bytes()
    assert small.n_bits == bits == 8 * len(stream)
    assert_array_equal(
        emlib.QuantisedImage.from_bytes(stream, 180, 240, k, block=block).decode(), small.decode()
    )


def test_a_picture_of_few_tiles_is_kept_exactly():
    picture = np.tile(CAT[:2, :6], (3, 2, 1))
    assert_array_equal(emlib.quantise(picture, 3, block=2).decode(), picture)


def test_bad_input():
    for arguments, message in [
        ({"image": CAT / 255}, "0 to 255"),
        ({"image": CAT[..., 0]}, "shape"),
        ({"block": 7}, "must divide"),
    ]:
        with pytest.raises(ValueError, match=message):
            emlib.quantise(**{"image": CAT, "k": 2} | arguments)
    with pytest.raises(ValueError, match="stream has 3 bytes"):
        emlib.QuantisedImage.from_bytes(b"abc", 180, 240, 2)
