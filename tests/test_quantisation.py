import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import emlib
from emlib import quantisation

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
        ({"image": CAT / 2}, "0 to 255"),
        ({"image": CAT[0, 0]}, "shape"),
        ({"block": 7}, "must divide"),
    ]:
        with pytest.raises(ValueError, match=message):
            emlib.quantise(**{"image": CAT, "k": 2} | arguments)
    with pytest.raises(ValueError, match="stream has 3 bytes"):
        emlib.QuantisedImage.from_bytes(b"abc", 180, 240, 2)


FLAG = np.array([[[255, 0, 0], [0, 0, 255], [0, 0, 0]], [[255, 255, 255]] * 3], np.uint8)
GREYS = np.array([[0, 51, 102], [153, 204, 255]], np.uint8)


def seen(image):
    """With more colours than the picture has, what was read is what comes back."""
    return emlib.quantise(image, 8).decode()


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "RGBa", "RGBX", "P", "PA", "CMYK", "HSV", "YCbCr"])
def test_every_colour_mode(mode):
    image = Image.fromarray(FLAG).convert("RGBA" if mode == "RGBa" else "RGB").convert(mode)
    assert_allclose(seen(image), FLAG, atol=3 * (mode == "YCbCr"))


@pytest.mark.parametrize(
    "image",
    [
        GREYS,
        GREYS[:, :, None],
        GREYS / 255,
        GREYS.astype(float),
        GREYS.astype(np.uint16) * 257,
        GREYS.tolist(),
        Image.fromarray(GREYS.astype(np.uint16) * 257),
        Image.fromarray(GREYS).convert("LA").convert("La"),
        *(Image.fromarray(GREYS).convert(mode) for mode in ["L", "LA", "I", "F"]),
    ],
)
def test_every_kind_of_grey(image):
    assert_array_equal(seen(image), np.dstack([GREYS] * 3))


def test_black_and_white():
    for image in [GREYS > 0, 1.0 * (GREYS > 0), Image.fromarray(GREYS > 0)]:
        assert_array_equal(seen(image)[:, :, 0], 255 * (GREYS > 0))


def test_a_path_and_what_matplotlib_reads_give_the_same(tmp_path):
    path, expected = tmp_path / "cat.png", emlib.quantise(CAT[::4, ::4], 3).decode()
    Image.fromarray(CAT[::4, ::4]).convert("RGBA").save(path)
    for image in [path, str(path), imread(path)]:
        assert_array_equal(emlib.quantise(image, 3).decode(), expected)


def test_transparency_is_laid_on_white(tmp_path):
    clear_to_solid = np.array([[[0, 0, 200, 0], [0, 0, 200, 51], [0, 0, 200, 255]]], np.uint8)
    assert seen(clear_to_solid).tolist() == [[[255, 255, 255], [204, 204, 244], [0, 0, 200]]]
    palette = Image.fromarray(FLAG).convert("P")
    palette.save(tmp_path / "flag.gif", transparency=palette.getpixel((0, 0)))
    assert seen(tmp_path / "flag.gif")[0, :2].tolist() == [[255, 255, 255], [0, 0, 255]]


@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (3, 2), (6, -1), (8, 1)])
def test_the_cameras_rotation_is_honoured(tmp_path, orientation, turns):
    exif, squares = Image.Exif(), np.kron(GREYS, np.ones((8, 8), np.uint8))
    exif[0x0112] = orientation
    Image.fromarray(squares).save(tmp_path / "photo.jpg", exif=exif, quality=100)
    with Image.open(tmp_path / "photo.jpg") as opened:
        for image in [tmp_path / "photo.jpg", opened]:
            assert_allclose(seen(image)[:, :, 0], np.rot90(squares, turns), atol=1)


def test_a_file_that_is_no_picture(tmp_path):
    (tmp_path / "notes.png").write_text("words")
    Image.fromarray(CAT).save(whole := tmp_path / "cat.png")
    (tmp_path / "cut.png").write_bytes(whole.read_bytes()[:5000])
    for name, message in [("notes", "not a picture"), ("cut", "truncated"), ("none", "No such")]:
        with pytest.raises(ValueError, match=f"{name}.png .*{message}"):
            emlib.quantise(tmp_path / f"{name}.png", 2)


@pytest.mark.parametrize("block", [1, 2])
def test_a_large_picture_is_sampled_but_labelled_exactly(monkeypatch, block):
    def error(small):
        return np.mean((small.decode() - CAT.astype(float)) ** 2)

    whole = emlib.quantise(CAT, 4, block=block)
    monkeypatch.setattr(quantisation, "_MOST_TILES", 5000)
    monkeypatch.setattr(quantisation, "_SAMPLE_TILES", 5000)
    sampled = emlib.quantise(CAT, 4, block=block)
    tiles = CAT.reshape(-1, block, 240 // block, block, 3).swapaxes(1, 2).reshape(-1, 3 * block**2)
    nearest = emlib.KMeans(sampled.code_book.reshape(4, -1)).predict(tiles)
    assert_array_equal(sampled.labels.ravel(), nearest)
    assert error(sampled) < 1.02 * error(whole)

    drawing = np.zeros((400, 400, 3), np.uint8)
    drawing[0, 0] = 255  # which the sample misses
    assert_array_equal(emlib.quantise(drawing, 2, block=block).decode(), drawing)
