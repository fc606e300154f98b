"""Plausible slips. Each key is a file of emlib and the tests that should guard it."""

RULES: dict[tuple[str, str], list[tuple[str, str]]] = {
    ("kmeans.py", "kmeans"): [
        ("/ counts[:, None]", "/ counts.sum()"),
        ("sums.costs.sum()", "sums.costs.sum() / 2"),
    ],
    ("_clusters.py", "kmeans"): [
        ("[:, None]) * weights", "[:, None]) * 1.0"),
        ("(self.offsets + offsets)", "(2 * offsets)"),
    ],
    ("_tuned/kmeans_bounds.py", "kmeans"): [
        ("self.drift += moves + ", "self.drift += "),
        ("sizes < 1e-3 * self.peaks", "sizes < -np.inf"),
    ],
    ("_tuned/nearest_means.py", "kmeans"): [
        ("np.sqrt(second) - np.sqrt(least)", "second - least"),
        ("error = 1e-15", "error = 0"),
    ],
    ("kmedoids.py", "kmeans"): [
        ("member_weights @ _between", "np.ones(len(members)) @ _between"),
        ("members, b) for", "members, b) ** 2 for"),
    ],
    ("mixture.py", "gaussian_mixture hard_inputs"): [
        ("log_joint += log_weights[:, None]", "pass"),
        ("np.log(total) + log_scale", "np.log(total)"),
        ("gamma * block.weights", "gamma"),
        ("-2 * total", "-total"),
        ("xlogy(concentration - 1", "xlogy(concentration"),
    ],
    ("_gaussian/densities.py", "gaussian_mixture hard_inputs"): [
        ("- 0.5 * np.einsum", "- np.einsum"),
        ("np.sqrt(2 * np.pi)", "(2 * np.pi)"),
        ("whiteners.mT @ whiteners", "whiteners @ whiteners.mT"),
        ("if moments.has_lost_digits()", "if False"),
    ],
    ("_tuned/gaussian_expansion.py", "gaussian_mixture hard_inputs"): [
        ("-0.5, -1.0", "-0.5, -0.5"),
        ("-0.5 * precisions", "-precisions"),
        ("_LARGEST_TERM = 1e4", "_LARGEST_TERM = 1e40"),
    ],
    ("_gaussian/moments.py", "gaussian_mixture"): [
        ("self.second - self.outer(self.first, self._shifts)", "self.second"),
        ("self.origins + self._shifts", "self.origins + self._shifts / 2"),
        (" + self.outer(step, self.first)", ""),
    ],
    ("gaussian_mixture.py", "gaussian_mixture"): [
        ("np.where(divisors > 0, divisors, 1.0)", "divisors.sum()"),
        ("np.where(divisors > 0, divisors, 1.0)", "(divisors - 1)"),
        ("shares / shares.sum()", "self.weights"),
        ("prior.concentration - 1", "prior.concentration"),
        ("len(prior.mean) + 2", "len(prior.mean) + 1"),
        ("log_likelihood + self.log_prior()", "log_likelihood"),
        ("GaussianMixture(gamma[:, 0]", "GaussianMixture(self.weights"),
        ("@ factor.T", "@ factor"),
    ],
    ("_gaussian/kinds.py", "gaussian_mixture"): [
        (", weights=counts", ""),
        ("variances.mean(axis=1", "variances.sum(axis=1"),
    ],
    ("_gaussian/floor.py", "gaussian_mixture properties"): [
        ("np.maximum(1 - values, 0)", "1.0 * (values < 1)"),
        ("np.where(squares > 0, squares, 1.0)", "np.ones_like(squares)"),
    ],
    ("gaussian_prior.py", "gaussian_mixture"): [
        (" + disagreement", ""),
        ("self.mean + share * offsets", "moments.means"),
        ("(nu + d + 1) / 2", "(nu + d) / 2"),
    ],
    ("_gaussian/gaps.py", "gaussian_mixture"): [
        ("filled.second + extra", "filled.second"),
        ("bb - slopes @ ab", "bb"),
        ("] + slopes @", "] + 0 * slopes @"),
    ],
    ("bernoulli_mixture.py", "discrete_mixtures"): [
        ("prior.b - 1, prior.a - 1", "prior.a - 1, prior.b - 1"),
        ("prior.b - 1, prior.a - 1", "prior.b, prior.a"),
        ("prior.concentration - 1", "prior.concentration"),
        (" + log_off @ (1 - X.T)", ""),
        ("statistics.counts / statistics.counts.sum()", "self.weights"),
    ],
    ("categorical_mixture.py", "discrete_mixtures"): [
        ("counts / counts.sum()", "self.weights"),
        ("states = gamma @", "states = gamma.round() @"),
    ],
    ("_linear_model.py", "regression"): [
        (" + old.variances", ""),
        (" + gamma / old.beta", ""),
        ("/ (n - gamma)", "/ n"),
        ("self._pooled(old.gammas) /", "1 /"),
        ("1 / self.beta + ", ""),
    ],
    ("_tuned/regression_svd.py", "regression"): [
        ("- np.log1p(s**2).sum()", ""),
        ("log_evidence = 0.5 *", "log_evidence = 1.0 *"),
    ],
    ("rvm.py", "regression"): [
        ("(1 + 1e-6) * sparsity", "1e300 * sparsity"),
        ("sparsity[i] ** 2 / ", "sparsity[i] / "),
    ],
    ("bound.py", "bound_and_partial_steps"): [
        ("+ entr(q)", "- entr(q)"),
        (" - log_prob[:, None]", ""),
    ],
    ("partial_steps.py", "bound_and_partial_steps"): [
        ("(covariances @ pull @", "(fraction * np.eye(len(pull[0])) @"),
        ("statistics.second + extra", "statistics.second"),
        ("old.prior.strength if", "0 if"),
        ("gamma - self.q[batch].T", "gamma"),
        ("self.q[batch] = gamma.T", "pass"),
    ],
    ("variational_mixture.py", "variational_mixture"): [
        (" - d / self.strengths", ""),
        ("doubt / 2", "doubt"),
        ("prior.dof + moments.counts", "prior.dof + moments.counts + 1"),
        (" - self._kl_of_weights()", ""),
        ("ratio - 1 - np.log(ratio)", "ratio - np.log(ratio)"),
        ("(1 + 1 / self.strengths) / df", "1 / df"),
        (
            "digamma(self.concentrations) - digamma(self.concentrations.sum())",
            "np.log(self.weights)",
        ),
    ],
    ("graphs.py", "graphs"): [
        ("S >= threshold", "S > threshold"),
        ('pairs, "average"', 'pairs, "single"'),
        ('pairs, "average"', 'pairs, "weighted"'),
        ("-links.sum(axis=1)", "links.sum(axis=1)"),
    ],
}
