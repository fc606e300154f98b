"""Each step of each proof as a computation, on one random example.

A function returns, for every step of its proof, whether what the step says held. The functions do
not know which steps are meant to be true. They use nothing of emlib.
"""

from itertools import pairwise, product

import networkx as nx
import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import entr, softmax
from scipy.stats import entropy, multivariate_normal, norm

CHECKS = {}
PROSE = "The step has no equation or inequality to compute."


def checks(title):
    return lambda function: CHECKS.setdefault(title, function)


def same(a, b, within=1e-9):
    return np.allclose(a, b, rtol=within, atol=within)


def at_most(a, b):
    return np.all(np.asarray(a) <= np.asarray(b) + 1e-9)


def slope(f, at):
    at = np.atleast_1d(at).astype(float)
    return np.array([(f(at + h) - f(at - h)) / 2e-6 for h in 1e-6 * np.eye(len(at))])


def argmax(f, low, high):
    return minimize_scalar(lambda v: -f(v), bounds=(low, high), options={"xatol": 1e-10}).x


def shares(joint):
    return joint / joint.sum(axis=-1, keepdims=True)


def bernoulli(X, means):
    return np.prod(np.where(X[:, None], means, 1 - means), axis=2)


def bernoulli_cycle(X, weights, means):
    gamma = shares(weights * bernoulli(X, means))
    return gamma.mean(axis=0), gamma.T @ X / gamma.sum(axis=0)[:, None]


@checks("K-means always stops")
def kmeans(rng):
    x, K = rng.normal(size=5), 3

    def J(r, mu):
        return np.sum((x - mu[r]) ** 2)

    def least(r):
        return np.sum((x - np.eye(K)[r] @ np.linalg.lstsq(np.eye(K)[r], x)[0]) ** 2)

    def centres(r, mu):
        return np.array([x[r == k].mean() if k in r else mu[k] for k in range(K)])

    def cycle(r, mu):
        d = np.abs(x[:, None] - mu)
        r = np.where(d.min(axis=1) < d[range(len(x)), r], d.argmin(axis=1), r)
        return r, centres(r, mu)

    first = rng.integers(K, size=len(x))
    states = [(first, centres(first, rng.normal(size=K)))]
    for _ in range(12):
        states.append(cycle(*states[-1]))
    moves = [(r, mu, r2) for (r, mu), (r2, _) in pairwise(states) if any(r != r2)]
    every = list(product(range(K), repeat=len(x)))
    return {
        "best": all(same(J(r, mu), least(r)) for r, mu in states),
        "nearer": all(J(r2, mu) < J(r, mu) for r, mu, r2 in moves),
        "least": all(at_most(least(r2), J(r2, mu)) for r, mu, r2 in moves),
        "falls": all(least(r2) < least(r) for r, _, r2 in moves),
        "fresh": len({tuple(r) for r, _ in states}) == len(moves) + 1,
        "finite": len(every) == K ** len(x),
        "done": all(same(np.r_[state], np.r_[states[-1]]) for state in states[len(moves) : -1])
        and len(moves) < 11,
        "bounded": 0 in np.diff(1 / np.arange(1, 1000)),
        "lowest": all(at_most(least(states[-1][0]), least(list(r))) for r in every),
    }


@checks("The weights at a maximum")
def weights_at_a_maximum(rng):
    x = np.r_[rng.normal(-2, 1, 5), rng.normal(2, 1, 9)]
    density, N = norm.pdf(x[:, None], [-2, 2]), len(x)

    def log_likelihood(pi):
        return np.log(density @ pi).sum()

    best = argmax(lambda p: log_likelihood([p, 1 - p]), 0, 1)
    pi = np.array([best, 1 - best])
    sums = (density / (density @ pi)[:, None]).sum(axis=0)
    multiplier, N_k = -slope(log_likelihood, pi)[0], shares(pi * density).sum(axis=0)
    return {
        "flat": same(sums + multiplier, 0, 1e-4),
        "times": same(N_k + multiplier * pi, 0, 1e-4),
        "total": same(N_k.sum(), N),
        "multiplier": same(multiplier, -N, 1e-5),
        "done": same(pi, N_k / N, 1e-5),
        "free": same(sums, 0, 1e-2),
        "columns": same(N_k, 1, 1e-2),
        "inside": same(slope(log_likelihood, pi), N / pi, 1e-2),
    }


@checks("The labels are independent")
def labels(rng):
    graph = nx.DiGraph()
    for n in range(3):
        graph.add_edges_from([("pi", f"z{n}"), *((a, f"x{n}") for a in (f"z{n}", "mu", "Sigma"))])
    theta = {"pi", "mu", "Sigma"}
    paths = list(nx.all_simple_paths(graph.to_undirected(), "z0", ["z1", "x1"]))
    paths += nx.all_simple_paths(graph.to_undirected(), "x0", ["z1", "x1"])

    # Three points, and a prior that gives half its mass to each of two sets of means.
    x, pi, means = rng.normal(size=3), rng.dirichlet([3, 3]), rng.normal(size=(2, 2))
    pairs = pi * norm.pdf(x[None, :, None], means[:, None, :])  # (means, N, K)
    whole = np.einsum("ta,tb,tc->tabc", *pairs.transpose(1, 0, 2))
    known, unknown = whole[0] / whole[0].sum(), whole.sum(axis=0) / whole.sum()
    gamma = shares(pairs[0])
    given_earlier = [known.sum(axis=(1, 2)), shares(known.sum(axis=2)), shares(known)]
    marginals = [unknown.sum(axis=axes) for axes in [(1, 2), (0, 2), (0, 1)]]
    one = pairs[:, 0] / pairs[:, 0].sum()  # p(means, z | x) for one point
    return {
        "through": all(theta & set(path) for path in paths),
        "away": all(graph.in_degree(node) == 0 for node in theta),
        "blocked": nx.is_d_separator(graph, {"z0", "x0"}, {"z1", "x1", "z2", "x2"}, theta),
        "drop": all(map(same, given_earlier, gamma)),
        "chain": same(known, np.einsum("a,ab,abc->abc", *given_earlier)),
        "done": same(known, np.einsum("a,b,c->abc", *gamma)),
        "upstream": same(gamma, pi),
        "unknown": same(unknown, np.einsum("a,b,c->abc", *marginals)),
        "collider": same(one, np.outer(one.sum(axis=1), one.sum(axis=0))),
    }


@checks("K-means is a limit of EM")
def limit(rng):
    N, D, tiny = 6, 2, 1e-10
    X, (old, new) = rng.normal(size=(N, D)), rng.normal(size=(2, 3, D))
    pi_old, pi = rng.dirichlet([3, 3, 3], 2)
    d_old, d = (np.sum((X[:, None] - means) ** 2, axis=2) for means in (old, new))
    nearest = (np.arange(N)[:, None], d_old.argmin(axis=1)[:, None])
    r = np.eye(3)[d_old.argmin(axis=1)]

    def log_joint(weights, means, epsilon):
        return np.log(weights) + norm.logpdf(X[:, None], means, epsilon**0.5).sum(axis=2)

    def gamma(epsilon):
        return softmax(log_joint(pi_old, old, epsilon), axis=1)

    def Q(epsilon):
        return np.sum(gamma(epsilon) * log_joint(pi, new, epsilon))

    def terms(e):
        return e * gamma(e).sum(axis=0) @ np.log(pi), e * np.log(2 * np.pi * e)

    e, J = rng.uniform(0.5, 2), np.sum(r * d)
    constant = pi_old / pi_old[nearest[1]]
    return {
        "expand": same(e * Q(e), -np.sum(gamma(e) * d) / 2 + np.dot(terms(e), [1, -N * D / 2])),
        "vanish": same(terms(tiny), 0, 1e-7),
        "ratio": same(
            gamma(e) / gamma(e)[nearest], constant * np.exp((d_old[nearest] - d_old) / (2 * e))
        ),
        "hard": same(gamma(tiny), r),
        "done": same(tiny * Q(tiny), -J / 2, 1e-7),
        "unscaled": same(Q(tiny), -J / 2, 0.1),
        "cancel": same(gamma(tiny), pi_old, 0.01),
        "blows": terms(tiny)[1] < -1,
    }


@checks("The moments of any mixture")
def moments(rng):
    # Three components on seven points of the plane, so that every expectation is a short sum.
    points, pi = rng.normal(size=(7, 2)), rng.dirichlet([3, 3, 3])
    components, f = rng.dirichlet(np.ones(7), 3), rng.normal(size=7)
    p, mu = pi @ components, components @ points
    Sigma = np.array([np.cov(points.T, aweights=c, ddof=0) for c in components])
    covariance, m = np.cov(points.T, aweights=p, ddof=0), pi @ mu
    xx, mumu = (np.einsum("ni,nj->nij", a, a) for a in (points, mu))
    return {
        "average": same(p @ f, sum(w * c @ f for w, c in zip(pi, components, strict=True))),
        "mean": same(p @ points, m),
        "within": same(np.tensordot(components, xx, 1), Sigma + mumu),
        "second": same(np.tensordot(p, xx, 1), np.tensordot(pi, Sigma + mumu, 1)),
        "done": same(covariance, np.tensordot(pi, Sigma + mumu, 1) - np.outer(m, m)),
        "averaged": same(covariance, np.tensordot(pi, Sigma, 1)),
        "squared": same(covariance, np.tensordot(pi**2, Sigma, 1)),
        "outer": same(np.outer(m, m), np.tensordot(pi, mumu, 1)),
    }


def two_kinds_of_row(rng):
    return rng.random((60, 4)) < np.repeat([0.2, 0.8], [20, 40])[:, None]


@checks("A fitted mixture has the mean of the data")
def fitted_mean(rng):
    X = two_kinds_of_row(rng)

    def parameters(v):
        return np.array([v[0], 1 - v[0]]), v[1:].reshape(2, 4)

    def loss(v):
        return -np.log(bernoulli(X, parameters(v)[1]) @ parameters(v)[0]).sum()

    start, bounds = np.repeat([0.4, 0.2, 0.8], [1, 4, 4]), [(1e-9, 1 - 1e-9)] * 9
    pi, mu = parameters(minimize(loss, start, bounds=bounds, tol=1e-13).x)
    gamma = shares(pi * bernoulli(X, mu))
    N_k, every = gamma.sum(axis=0), np.array(list(product([0, 1], repeat=4)))
    mean = (bernoulli(every, mu) @ pi) @ every
    return {
        "fixed": same(pi, N_k / len(X), 1e-5) and same(mu, gamma.T @ X / N_k[:, None], 1e-5),
        "product": same(pi[:, None] * mu, gamma.T @ X / len(X), 1e-5),
        "mixture": same(mean, pi @ mu),
        "rows": same(gamma.sum(axis=1), 1),
        "done": same(mean, [gamma.sum(axis=1) @ X / len(X), X.mean(axis=0)], 1e-5),
        "columns": same(N_k, 1, 0.01),
        "each": same(mu, X.mean(axis=0), 0.01),
        "unweighted": same(mean, mu.mean(axis=0), 0.01),
    }


@checks("Equal components never part")
def equal_components(rng):
    X, pi = two_kinds_of_row(rng), rng.dirichlet([3, 3])
    start = np.tile(rng.uniform(0.1, 0.9, 4), (2, 1))
    gamma, (weights, means) = shares(pi * bernoulli(X, start)), bernoulli_cycle(X, pi, start)
    parted = bernoulli(X, np.repeat([[0.2], [0.8]], 4, axis=1)) @ [1 / 3, 2 / 3]
    return {
        "cancel": same(gamma, pi),
        "count": same(gamma.sum(axis=0), len(X) * pi) and same(weights, pi),
        "mean": same(means, X.mean(axis=0)),
        "done": all(map(same, bernoulli_cycle(X, weights, means), (weights, means))),
        "uniform": same(gamma, 1 / 2),
        "frozen": same(means, start),
        "top": at_most(np.log(parted).sum(), np.log(bernoulli(X, means) @ weights).sum()),
    }


@checks("The Bernoulli likelihood has a ceiling")
def ceiling(rng):
    X, pi, mu = rng.integers(2, size=(3, 2)), rng.dirichlet([1, 1]), rng.beta(0.5, 0.5, (2, 2))
    factors, p = mu ** X[:, None] * (1 - mu) ** (1 - X[:, None]), bernoulli(X, mu)
    return {
        "factor": at_most(0, factors) and at_most(factors, 1),
        "component": at_most(p, 1),
        "weights": at_most(0, pi) and same(pi.sum(), 1),
        "mixture": at_most(p @ pi, 1),
        "done": at_most(np.log(p @ pi).sum(), 0),
        "density": at_most(norm.pdf(0, scale=0.1), 1),
        "jensen": at_most(np.log(p @ pi), np.log(p) @ pi),
        "across": same(p.sum(axis=1), 1),
    }


def regression(rng):
    Phi = rng.normal(size=(12, 3))
    t = Phi @ [1, -2, 3] + rng.normal(size=12)

    def posterior(alpha, beta):
        S = np.linalg.inv(alpha * np.eye(3) + beta * Phi.T @ Phi)
        return beta * S @ Phi.T @ t, S

    return Phi, t, posterior


@checks("The M step for α")
def alpha_step(rng):
    Phi, t, posterior = regression(rng)
    m, S = posterior(5.0, 1.0)
    M, alpha = len(m), rng.uniform(0.5, 2)
    # An average over these 2M points is exact for any quadratic in w.
    w = m + M**0.5 * np.vstack([np.linalg.cholesky(S).T, -np.linalg.cholesky(S).T])
    square = np.mean(np.sum(w**2, axis=1))

    def Q(alpha):
        return norm.logpdf(w, scale=alpha**-0.5).sum(axis=1).mean()

    def evidence(alpha):
        return multivariate_normal(cov=np.eye(len(t)) + Phi @ Phi.T / alpha).logpdf(t)

    best = argmax(Q, 0.01, 10)
    return {
        "fixed": PROSE,
        "slope": same(slope(Q, alpha), M / (2 * alpha) - square / 2, 1e-6),
        "peak": same(best, M / square, 1e-6),
        "moment": same(square, m @ m + np.trace(S)),
        "done": same(best, M / (m @ m + np.trace(S)), 1e-6),
        "plug": same(square, m @ m, 1e-3),
        "half": same(slope(Q, alpha), M / alpha - square / 2, 1e-3),
        "evidence": same(best, argmax(evidence, 0.01, 10), 1e-3),
    }


@checks("Two updates with the same fixed points")
def fixed_points(rng):
    Phi, t, posterior = regression(rng)
    N, M = Phi.shape

    def at(alpha, beta):
        m, S = posterior(alpha, beta)
        return m**2, np.diag(S), 1 - alpha * np.diag(S), np.sum((t - Phi @ m) ** 2)

    def em(alpha, beta):
        m2, Sigma, gamma, R = at(alpha, beta)
        return 1 / (m2 + Sigma), N / (R + gamma.sum() / beta)

    def direct(alpha, beta):
        m2, _, gamma, R = at(alpha, beta)
        return gamma / m2, (N - gamma.sum()) / R

    def conditions(alpha, beta):
        """For each of the four rearrangements: is it met just when EM's value stays?"""
        m2, Sigma, gamma, R = at(alpha, beta)
        alpha_stays, beta_stays = map(same, em(alpha, beta), (alpha, beta))
        return (
            alpha_stays == same(alpha * m2 + alpha * Sigma, 1),
            alpha_stays == same(alpha, gamma / m2),
            beta_stays == same(N / beta, R + gamma.sum() / beta),
            beta_stays == same(1 / beta, R / (N - gamma.sum())),
            (alpha_stays and beta_stays) == all(map(same, direct(alpha, beta), (alpha, beta))),
        )

    start = end = rng.uniform(0.5, 2, M), rng.uniform(0.5, 2)
    for _ in range(500):
        end = em(*end)
    assert all(map(same, em(*end), end))
    only_beta = start[0], brentq(lambda beta: em(start[0], beta)[1] - beta, 1e-3, 1e3)
    met = np.all([conditions(*point) for point in (start, only_beta, end)], axis=0)
    return dict(zip(["alpha", "direct_alpha", "beta", "direct_beta", "done"], met, strict=True)) | {
        "same": same(em(*start)[0], direct(*start)[0], 1e-3),
        "count": same(at(*end)[2].sum(), M, 1e-3),
        "residual": same(1 / end[1], at(*end)[3] / N, 1e-3),
    }


@checks("The divergence is never negative")
def divergence(rng):
    (q, p), u = rng.dirichlet(np.ones(4), 2), rng.lognormal(size=50)
    terms = q * np.log(p / q)
    return {
        "tangent": at_most(np.log(u), u - 1),
        "term": at_most(terms, p - q),
        "total": same(np.sum(p - q), 0),
        "done": same(-entropy(q, p), terms.sum()) and at_most(terms.sum(), 0),
        "each": at_most(terms, 0),
        "distance": same(entropy(q, p), entropy(p, q)),
        "jensen": at_most(np.log(p.sum()), terms.sum()),
    }


class Mixture:
    """0.3 N(0, 1) + 0.7 N(θ, 1) on four points, with all 16 labellings Z written out."""

    def __init__(self, rng):
        self.x, self.Z = rng.normal(1, 1.5, 4), np.array(list(product([0, 1], repeat=4)))
        self.prior = np.where(self.Z, 0.7, 0.3).prod(axis=1)

    def joint(self, theta):
        return self.prior * norm.pdf(self.x, self.Z * theta).prod(axis=1)

    def posterior(self, theta):
        return shares(self.joint(theta))

    def likelihood(self, theta):
        return np.prod(0.3 * norm.pdf(self.x) + 0.7 * norm.pdf(self.x, theta))

    def ell(self, theta):
        return np.log(self.likelihood(theta))

    def bound(self, q, theta):
        return q @ np.log(self.joint(theta) / q)


@checks("EM never lowers the likelihood")
def never_lowers(rng):
    model, (old, other) = Mixture(rng), rng.normal(size=2)
    q, ell = model.posterior(old), model.ell

    def Q(theta):
        return q @ np.log(model.joint(theta))

    def KL(theta):
        return entropy(q, model.posterior(theta))

    new = argmax(Q, -8, 8)
    L = {theta: model.bound(q, theta) for theta in (old, new, other)}
    return {
        "split": all(same(ell(theta), L[theta] + KL(theta)) for theta in L),
        "zero": same(KL(old), 0),
        "tight": same(ell(old), L[old]),
        "entropy": same([L[theta] - Q(theta) for theta in L], entr(q).sum()),
        "climb": at_most(L[old], L[new]),
        "sign": at_most(0, KL(new)),
        "under": at_most(L[new], ell(new)),
        "done": at_most(ell(old), ell(new)),
        "still": same(L[new], ell(new), 1e-3),
        "equal": same(Q(old), ell(old), 1e-3),
        "top": ell(argmax(ell, -8, 8)) <= ell(new) + 1e-3,
    }


@checks("The decomposition")
def decomposition(rng):
    model, theta, q = Mixture(rng), rng.normal(), rng.dirichlet(np.ones(16))
    log_joint, p, ell = np.log(model.joint(theta)), model.posterior(theta), model.ell(theta)
    first, second, L = q @ np.log(p / q), np.sum(q * ell), model.bound(q, theta)
    return {
        "product": same(log_joint, np.log(p) + ell),
        "split": same(L, first + second),
        "first": same(first, -entropy(q, p)),
        "second": same(second, ell),
        "done": same(ell, L + entropy(q, p)),
        "inside": same(ell, log_joint.sum()),
        "prior": same(log_joint, np.log(model.prior) + ell),
        "sign": same(first, entropy(q, p)),
    }


@checks("The bound is a tangent")
def tangent(rng):
    model, (old, other) = Mixture(rng), rng.normal(size=2)
    gamma = shares([0.3, 0.7] * norm.pdf(model.x[:, None], [0, old]))
    q, p = gamma[range(4), model.Z].prod(axis=1), model.likelihood(old)

    def of_bound(theta):
        return slope(lambda v: model.bound(q, v), theta)

    def of_joint(theta):
        return slope(model.joint, theta)[0]

    return {
        "gradient": same(of_bound(other), q @ (of_joint(other) / model.joint(other)), 1e-6),
        "bayes": same(q, model.joint(old) / p),
        "cancel": same(of_bound(old), of_joint(old).sum() / p, 1e-6),
        "marginal": same(of_joint(old).sum() / p, slope(model.likelihood, old) / p, 1e-6),
        "done": same(
            of_bound(old), [slope(model.likelihood, old) / p, slope(model.ell, old)], 1e-6
        ),
        "touch": same(slope(np.sin, 0), slope(np.square, 0), 1e-3),
        "flat": same(of_bound(old), 0, 1e-3),
        "everywhere": same(of_bound(other), slope(model.ell, other), 1e-3),
    }


@checks("Updating a mean for one point")
def one_point(rng):
    X, old = rng.normal(size=(6, 2)), rng.random(6)
    new = np.r_[rng.random(), old[1:]]
    N_old, N_new, delta, x = old.sum(), new.sum(), new[0] - old[0], X[0]
    mu_old, mu_new = (np.average(X, axis=0, weights=gamma) for gamma in (old, new))
    return {
        "count": same(N_new, N_old + delta),
        "total": same(N_new * mu_new, N_old * mu_old + delta * x),
        "replace": same(N_new * mu_new, N_new * mu_old + delta * (x - mu_old)),
        "done": same(mu_new, mu_old + delta / N_new * (x - mu_old)),
        "twice": same(N_new, N_old + new[0]),
        "shift": same(mu_new, mu_old + delta / N_new * x),
        "stale": same(mu_new, mu_old + delta / N_old * (x - mu_old)),
    }
