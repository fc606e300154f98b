"""Right answers to PRML's exercises, written with loops, lists or logarithms."""

import math

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm


def least_distortion(X, labels, K):
    return sum(
        float(np.sum((x - X[labels == k].mean(axis=0)) ** 2))
        for x, k in zip(X, labels, strict=True)
    )


def online_update(means, x, eta):
    k = min(range(len(means)), key=lambda j: math.dist(means[j], x))
    means[k] = (1 - eta) * means[k] + eta * x  # in place
    return means.tolist()


def marginal_density(x, weights, means, covariances):
    logs = [multivariate_normal(*pair).logpdf(x) for pair in zip(means, covariances, strict=True)]
    return np.exp([logsumexp(logs, b=weights)])


def map_means(x, gamma, m, v):
    return [np.average([*x, m], weights=[*column, 1 / v]) for column in gamma.T]


def labelling_probability(joint, labels):
    return math.exp(sum(math.log(row[k] / sum(row)) for row, k in zip(joint, labels, strict=True)))


def updated_means(X, gamma):
    return [np.average(X, axis=0, weights=column) for column in gamma.T]


bernoulli_means = updated_means


def bernoulli_weights(gamma):
    return [sum(column) / gamma.sum() for column in gamma.T]


def updated_shapes(X, gamma, means):
    shapes = [np.cov(X.T, aweights=column, bias=True) for column in gamma.T]
    return [shapes, bernoulli_weights(gamma)]


def tied_covariance(X, gamma, means):
    return sum(
        weight * shape for shape, weight in zip(*updated_shapes(X, gamma, means), strict=True)
    )


def fit_labelled(X, labels, K):
    shapes, weights = updated_shapes(X, np.eye(K)[labels], None)
    return weights, updated_means(X, np.eye(K)[labels]), shapes


def conditional_mixture(x_a, weights, means, covariances):
    P = np.linalg.inv(covariances)
    logs = np.log(weights) + norm.logpdf(x_a, means[:, 0], covariances[:, 0, 0] ** 0.5)
    centres = means[:, 1] - P[:, 0, 1] / P[:, 1, 1] * (x_a - means[:, 0])
    return np.array([np.exp(logs - logsumexp(logs)), centres, 1 / P[:, 1, 1]])


def scaled_Q(X, weights, means, epsilon):
    rows = [np.log(weights) + norm.logpdf(x, means, epsilon**0.5).sum(axis=1) for x in X]
    return epsilon * sum(np.exp(row - logsumexp(row)) @ row for row in rows)


def mixture_moments(weights, means, covariances):
    mean = weights @ means
    second = sum(
        w * (S + np.outer(m, m)) for w, m, S in zip(weights, means, covariances, strict=True)
    )
    return mean, second - np.outer(mean, mean)


def after_equal_start(X, weights, shared_mean):
    return list(weights), [X.mean(axis=0)] * len(weights)


def bernoulli_marginal(x, weights, means):
    return sum(
        w * math.prod(mu**x * (1 - mu) ** (1 - x)) for w, mu in zip(weights, means, strict=True)
    )


def bernoulli_log_likelihood(X, weights, means):
    return np.log([bernoulli_marginal(x, weights, means) for x in X]).sum()


def bernoulli_map_step(X, gamma, a, b, alpha):
    imagined = np.outer([1, 0], np.ones(X.shape[1]))
    means = updated_means(np.vstack([X, imagined]), np.vstack([gamma, a - 1, b - 1]))
    return bernoulli_weights(np.vstack([gamma, alpha - 1])), means


def latent_class_cycle(X, weights, means):
    joint = weights * [[math.prod(mu[x == 1]) for mu in means] for x in X]
    gamma = joint / joint.sum(axis=1, keepdims=True)
    return gamma, bernoulli_weights(gamma), updated_means(X, gamma)


def updated_alpha(m, S):
    return 1 / np.mean([m[i] ** 2 + S[i][i] for i in range(len(m))])


def updated_beta(Phi, t, m, S):
    return 1 / np.mean([(y - phi @ m) ** 2 + phi @ S @ phi for phi, y in zip(Phi, t, strict=True)])


def rvm_em_cycle(Phi, t, alphas, beta):
    S = np.linalg.inv(np.diag(alphas) + beta * Phi.T @ Phi)
    m = S @ (beta * t @ Phi)
    return [1 / (m[i] ** 2 + S[i, i]) for i in range(len(m))], updated_beta(Phi, t, m, S)


def rvm_direct_cycle(Phi, t, alphas, beta):
    precision = np.diag(alphas) + beta * Phi.T @ Phi
    m, gammas = (
        np.linalg.solve(precision, beta * t @ Phi),
        np.diag(np.linalg.solve(precision, beta * Phi.T @ Phi)),
    )
    return list(gammas / m / m), (len(t) - sum(gammas)) / math.dist(t, Phi @ m) ** 2


def bound_and_kl(log_joint, q):
    L = sum(p * (log_joint[index] - math.log(p)) for index, p in np.ndenumerate(q) if p > 0)
    return L, logsumexp(log_joint, axis=1).sum() - L


def bound_gradient(x, weights, old_means, means):
    joints = [weights * norm.pdf(point, old_means) for point in x]
    return sum(joint / sum(joint) * (point - means) for joint, point in zip(joints, x, strict=True))


def incremental_means(counts, means, x, gamma_old, gamma_new):
    totals = counts[:, None] * means + np.outer(gamma_new - gamma_old, x)
    counts += gamma_new - gamma_old
    return counts, totals / counts[:, None]


def incremental_shapes(counts, means, covariances, x, gamma_old, gamma_new):
    new_counts, new_means = incremental_means(counts.copy(), means, x, gamma_old, gamma_new)
    shapes = []
    for k, mean in enumerate(new_means):
        second = counts[k] * (covariances[k] + np.outer(means[k], means[k]))
        second += (gamma_new[k] - gamma_old[k]) * np.outer(x, x)
        shapes.append(second / new_counts[k] - np.outer(mean, mean))
    return shapes, new_counts / sum(new_counts)
