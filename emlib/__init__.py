"""K-means, mixture models and the EM algorithm, written to be read.

The public names are those in `__all__`, here and in `emlib.datasets`, `emlib.plots` and
`emlib.exercises`. Anything whose name begins with an underscore may change.
"""

from emlib import datasets
from emlib._fit import Fit, FitWarning, Step
from emlib._loop import em
from emlib.gaussian_fit import fit_gaussian_mixture
from emlib.gaussian_mixture import GaussianMixture
from emlib.gaussian_prior import GaussianPrior
from emlib.kmeans import KMeans, fit_kmeans
from emlib.kmedoids import KMedoids, fit_kmedoids

__all__ = [
    "Fit",
    "FitWarning",
    "GaussianMixture",
    "GaussianPrior",
    "KMeans",
    "KMedoids",
    "Step",
    "datasets",
    "em",
    "fit_gaussian_mixture",
    "fit_kmeans",
    "fit_kmedoids",
]
