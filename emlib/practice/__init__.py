"""Predictions and proofs that answer back, with no kernel or network. They are never marked."""

from emlib.practice._prediction import predict
from emlib.practice._proof import prove

__all__ = ["predict", "prove"]
