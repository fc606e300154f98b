"""Plausible slips. Each key is a file of emlib and the tests that should guard it."""

RULES: dict[tuple[str, str], list[tuple[str, str]]] = {
    ("kmeans.py", "kmeans"): [
        ("divided(sums.offsets, sums.counts)", "sums.offsets / sums.counts.sum()"),
        ("sums.costs.sum()", "sums.costs.sum() / 2"),
        ("(1.0 if weights is None else weights)", "1.0"),
        ("means).argmin(axis=1)", "means).argmax(axis=1)"),
    ],
    ("_tuned/kmeans_bounds.py", "kmeans_bounds"): [
        ("(sums.offsets + offsets)", "(2 * offsets)"),
        ("np.sort(moves)[-2:]", "np.sort(moves)[-1:]"),
        ("sizes < 1e-3 * self.peaks", "sizes < -np.inf"),
    ],
    ("_tuned/nearest_means.py", "kmeans_bounds"): [
        ("return labels, np.sqrt(second) -", "return labels, 2 * np.sqrt(second) -"),
        ("longest = 2.0**-22", "longest = 0"),
        ("keys -= least + 1", "keys -= least + 2**24"),
    ],
    ("kmedoids.py", "kmedoids"): [
        ("member_weights @ _between", "np.ones(len(members)) @ _between"),
        ("members, b) for", "members, b) ** 2 for"),
    ],
    ("_data/rows.py", "hard_inputs"): [
        ("gamma * self.weights", "gamma"),
    ],
    ("mixture.py", "gaussian_mixture hard_inputs"): [
        ("log_joint += log_weights[:, None]", "pass"),
        ("np.log(total) + log_scale", "np.log(total)"),
        ("-2 * total", "-total"),
        ("xlogy(concentration - 1", "xlogy(concentration"),
    ],
    ("_gaussian/densities.py", "gaussian_mixture hard_inputs"): [
        ("- 0.5 * self.squared", "- self.squared"),
        ("np.sqrt(2 * np.pi)", "(2 * np.pi)"),
        ("whiteners.mT @ whiteners", "whiteners @ whiteners.mT"),
    ],
    ("_fitting/acceleration.py", "acceleration"): [
        ("jump = -blend @", "jump = 0 * blend @"),
        ("(images - points) * plain.scale", "images - points"),
        ("self.stopping.tol < self.stopping.gain", "-np.inf < self.stopping.gain"),
        ("self.stopping.tol < self.stopping.gain", "0 < self.stopping.gain"),
        (" or stopping.tol == 0", ""),
    ],
    ("_fitting/stopping.py", "stopping restarts"): [
        ("loss > sum(", "loss > 0 * sum("),
        ("loss > sum(", "loss > 1e12 * sum("),
        ("len(self.earlier) + ", ""),
    ],
    ("_starts/restarts.py", "restarts"): [
        ("earlier + leg.history", "leg.history"),
        ("_FEWEST_TO_RACE = 2_000", "_FEWEST_TO_RACE = 10**9"),
    ],
    ("_starts/stand_ins.py", "restarts"): [
        ("rows.weights[order]", "rows.weights"),
    ],
    ("_tuned/gaussian_regions.py", "gaussian_expansion"): [
        ("block.weights[order]", "block.weights"),
    ],
    ("_tuned/gaussian_expansion.py", "gaussian_expansion"): [
        ("logs += coefficients[:, :1]", "pass"),
        ("None if has_lost_digits(moments, squares)", "None if False"),
    ],
    ("_tuned/monomials.py", "gaussian_expansion hard_inputs"): [
        ("-0.5, -1.0", "-0.5, -0.5"),
        ("-0.5 * precisions", "-precisions"),
        ("LARGEST_TERM = 1e4", "LARGEST_TERM = 1e40"),
    ],
    ("_gaussian/moments.py", "gaussian_mixture"): [
        ("second - outer(first, shifts, like=second)", "second"),
        ("origins + shifts", "origins + shifts / 2"),
        (" + between", ""),
        ("ours >= theirs", "True"),
    ],
    ("gaussian_mixture.py", "gaussian_mixture"): [
        ("gamma = joint / density", "gamma = joint / joint.sum(axis=1, keepdims=True)"),
        ("np.log(density) + log_scale", "np.log(joint.max(axis=0)) + log_scale"),
        ("origins + shifts[:, :, 0]", "origins"),
        ("offsets -= shifts", "pass"),
        ("offsets**2 @", "np.abs(offsets) @"),
        ("divided(moments.scatters, moments.counts)", "moments.scatters / moments.counts.sum()"),
        (
            "divided(moments.scatters, moments.counts)",
            "divided(moments.scatters, moments.counts - 1)",
        ),
        ("moments.counts / moments.counts.sum()", "np.ones_like(moments.counts) / 3"),
        ("total + self.log_prior()", "total"),
        ("moments.counts[:, None] > 0", "True"),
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
        ("self.mean + pull * offsets", "moments.means"),
        ("self.concentration - 1", "self.concentration"),
        ("len(self.mean) + 2", "len(self.mean) + 1"),
        ("(nu + d + 1) / 2", "(nu + d) / 2"),
        ("traces / 2", "traces"),
    ],
    ("_gaussian/gaps.py", "gaussian_mixture"): [
        ("filled.scatters + extra", "filled.scatters"),
        ("bb - slopes @ ab", "bb"),
        ("] + slopes @", "] + 0 * slopes @"),
    ],
    ("bernoulli_mixture.py", "bernoulli_mixture"): [
        ("ones + (prior.a - 1)", "ones + (prior.b - 1)"),
        ("zeros + (prior.b - 1)", "zeros + prior.b"),
        ("prior.concentration - 1", "prior.concentration"),
        (" + log_off @ off", ""),
        ("counts / counts.sum()", "np.full(len(counts), 1 / len(counts))"),
    ],
    ("categorical_mixture.py", "categorical_mixture"): [
        ("counts / counts.sum()", "np.full(len(counts), 1 / len(counts))"),
        ("states = gamma @", "states = gamma.round() @"),
    ],
    ("regression.py", "regression regression_svd"): [
        ("np.diag(alphas) + beta * Phi.T", "np.diag(alphas) + Phi.T"),
        (" + alphas @ self.mean**2", ""),
        (" + old.variances", ""),
        (" + old.gammas.sum() / old.beta", ""),
        ("/ (old.design.n - old.gammas.sum())", "/ old.design.n"),
        ("pooled(old.gammas) /", "1 /"),
        ("1 / self.beta + ", ""),
    ],
    ("_tuned/regression_svd.py", "regression_svd"): [
        ("- np.log1p(s**2).sum()", ""),
        ("log_evidence = 0.5 *", "log_evidence = 1.0 *"),
    ],
    ("rvm.py", "rvm"): [
        ("(1 + 1e-6) * sparsity", "1e300 * sparsity"),
        ("sparsity[i] ** 2 / ", "sparsity[i] / "),
    ],
    ("bound.py", "bound"): [
        ("+ entr(q)", "- entr(q)"),
        (" - log_prob[:, None]", ""),
    ],
    ("partial_steps.py", "partial_steps"): [
        ("(covariances @ pull @", "(fraction * np.eye(len(pull[0])) @"),
        ("statistics.scatters + extra", "statistics.scatters"),
        ("old.prior.strength if", "0 if"),
        ("gamma - self.q[batch].T", "gamma"),
        ("self.q[batch] = gamma.T", "pass"),
    ],
    ("variational_mixture.py", "variational_mixture"): [
        (" - d / self.strengths", ""),
        ("doubt / 2", "doubt"),
        ("prior.dof + counts", "prior.dof + counts + 1"),
        (" + disagreement", ""),
        ("prior.mean + moves", "moments.means"),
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
