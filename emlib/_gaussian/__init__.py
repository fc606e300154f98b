"""The parts of a Gaussian component: density, moments, kinds of covariance, floor and gaps.

May import: _arrays, _data.
"""
