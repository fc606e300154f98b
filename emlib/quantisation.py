"""Vector quantisation: compress a picture with a K-means code book (PRML section 9.1.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emlib._arrays import Integers
from emlib._data.validation import Seed, finite, whole_number
from emlib.kmeans import KMeans, fit_kmeans

__all__ = ["QuantisedImage", "quantise"]


@dataclass(frozen=True, eq=False)
class QuantisedImage:
    """A picture stored as a code book of square tiles, and a label for each place.

    Attributes:
        code_book: 8-bit colours, shape (K, block, block, 3).
        labels: Which tile goes where, shape (height / block, width / block).
    """

    code_book: NDArray[np.uint8]
    labels: Integers

    @property
    def n_bits(self) -> int:
        """The size of the code book and the labels, which is 24K + N⌈log₂K⌉ for single pixels."""
        return 8 * self.code_book.size + self.labels.size * _label_bits(len(self.code_book))

    def decode(self) -> NDArray[np.uint8]:
        """The picture, shape (height, width, 3)."""
        tiles = self.code_book[self.labels].swapaxes(1, 2)
        return tiles.reshape(tiles.shape[0] * tiles.shape[1], -1, 3)

    def to_bytes(self) -> bytes:
        """The code book, then the labels with the highest bit first, then zeros to fill a byte."""
        bits = (self.labels.reshape(-1, 1) >> _places(len(self.code_book))) & 1
        return self.code_book.tobytes() + np.packbits(bits).tobytes()

    @staticmethod
    def from_bytes(
        stream: bytes, height: int, width: int, k: int, *, block: int = 1
    ) -> "QuantisedImage":
        """Undo `to_bytes`. The stream has no header, so the sizes must be given."""
        grid = _grid(height, width, block)
        places = _places(whole_number(k, "k", at_least=1))
        book_bytes, label_bits = k * block * block * 3, grid[0] * grid[1] * len(places)
        if len(stream) != (expected := book_bytes + (label_bits + 7) // 8):
            raise ValueError(f"stream has {len(stream)} bytes, but these sizes need {expected}.")
        data = np.frombuffer(stream, np.uint8)
        bits = np.unpackbits(data[book_bytes:], count=label_bits).reshape(*grid, len(places))
        labels = bits @ (1 << places)
        if labels.max() >= k:
            raise ValueError(f"stream has the label {labels.max()}, but k is {k}.")
        return QuantisedImage(data[:book_bytes].reshape(k, block, block, 3), labels)


def quantise(
    image: ArrayLike, k: int, *, block: int = 1, restarts: int = 3, seed: Seed = 0
) -> QuantisedImage:
    """Describe a picture with k colours or, if `block` is above 1, with k square tiles.

    Args:
        image: Red, green and blue as whole numbers from 0 to 255, shape (height, width, 3).
        k: The size of the code book.
        block: The side of a tile, which must divide the height and the width.
    """
    pixels = finite(image, "image")
    if pixels.ndim != 3 or pixels.shape[2] != 3:
        raise ValueError(f"image must have shape (height, width, 3), not {pixels.shape}.")
    if (pixels != np.clip(pixels.round(), 0, 255)).any():
        raise ValueError("image must hold whole numbers from 0 to 255. Scale and round it first.")
    rows, columns = _grid(pixels.shape[0], pixels.shape[1], block)
    tiles = (
        pixels.reshape(rows, block, columns, block, 3).swapaxes(1, 2).reshape(rows * columns, -1)
    )
    # The code book is rounded to 8 bits, so finer convergence would be wasted.
    means = fit_kmeans(tiles, k, restarts=restarts, seed=seed, tol=1e-5).model.means.round()
    labels = KMeans(means).predict(tiles).reshape(rows, columns)
    return QuantisedImage(means.astype(np.uint8).reshape(k, block, block, 3), labels)


def _grid(height: int, width: int, block: int) -> tuple[int, int]:
    for name, value in [("height", height), ("width", width), ("block", block)]:
        whole_number(value, name, at_least=1)
    if height % block or width % block:
        raise ValueError(f"block is {block}, which must divide both {height} and {width}.")
    return height // block, width // block


def _label_bits(k: int) -> int:
    return (k - 1).bit_length()


def _places(k: int) -> Integers:
    return np.arange(_label_bits(k))[::-1]
