"""K-means, mixture models and the EM algorithm, written to be read.

Begin with `loop.py`. Then each model has a file of its own, with its equations at the top.

The public names are those in `__all__`, here and in `emlib.claims`, `emlib.datasets`,
`emlib.exercises` and `emlib.plots`. Anything whose name begins with an underscore may change.
"""

from emlib import datasets
from emlib._fitting.result import Fit, FitWarning, Step
from emlib.bernoulli_mixture import BernoulliMixture, BetaPrior, fit_bernoulli_mixture
from emlib.bound import kl_divergence, lower_bound
from emlib.categorical_mixture import CategoricalMixture, fit_categorical_mixture
from emlib.gaussian_fit import fit_gaussian_mixture
from emlib.gaussian_mixture import GaussianMixture
from emlib.gaussian_prior import GaussianPrior
from emlib.graphs import cluster_graph
from emlib.kmeans import KMeans, fit_kmeans
from emlib.kmedoids import KMedoids, fit_kmedoids
from emlib.loop import em
from emlib.partial_steps import conditional_em, generalised_em, incremental_em
from emlib.quantisation import QuantisedImage, quantise
from emlib.regression import BayesianRegression, fit_bayesian_regression
from emlib.rvm import RelevanceVectorMachine, fit_rvm
from emlib.selection import Candidate, compare_gaussian_mixtures, held_out_log_prob
from emlib.variational_mixture import VariationalMixture, fit_variational_mixture

__all__ = [
    "BayesianRegression",
    "BernoulliMixture",
    "BetaPrior",
    "Candidate",
    "CategoricalMixture",
    "Fit",
    "FitWarning",
    "GaussianMixture",
    "GaussianPrior",
    "KMeans",
    "KMedoids",
    "QuantisedImage",
    "RelevanceVectorMachine",
    "Step",
    "VariationalMixture",
    "cluster_graph",
    "compare_gaussian_mixtures",
    "conditional_em",
    "datasets",
    "em",
    "fit_bayesian_regression",
    "fit_bernoulli_mixture",
    "fit_categorical_mixture",
    "fit_gaussian_mixture",
    "fit_kmeans",
    "fit_kmedoids",
    "fit_rvm",
    "fit_variational_mixture",
    "generalised_em",
    "held_out_log_prob",
    "incremental_em",
    "kl_divergence",
    "lower_bound",
    "quantise",
]
