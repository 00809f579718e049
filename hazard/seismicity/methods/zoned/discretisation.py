"""A few values that stand for a distribution by matching its moments (Miller and Rice 1983)."""

import numpy as np
from scipy.optimize import least_squares

from hazard.model.values import Floats


def equally_weighted(values: Floats, density: Floats, count: int) -> Floats:
    """`count` values whose first `count` moments are those of a density on an even grid.

    These are not quantiles. Where no exact solution exists, least squares lets some values coincide.
    """
    weights = density / density.sum()
    mean = weights @ values
    sigma = np.sqrt(weights @ (values - mean) ** 2)
    standard, orders = (values - mean) / sigma, np.arange(1, count + 1)[:, None]
    moments = standard**orders @ weights
    quantiles = np.interp((np.arange(count) + 0.5) / count, np.cumsum(weights), standard)
    best = least_squares(
        lambda points: (points**orders).mean(axis=1) - moments,
        quantiles,
        bounds=(standard[0], standard[-1]),
        ftol=1e-12,
    )
    return mean + sigma * np.sort(best.x)


def quadrature(sample: Floats, count: int) -> tuple[Floats, Floats]:
    """Values and weights with the sample's first 2 `count` - 1 moments; fewer if it has no more values."""
    distinct, repeats = np.unique(sample, return_counts=True)
    if len(distinct) <= count:
        return distinct, repeats / len(sample)
    # Golub and Welsch: the values are the eigenvalues of multiplication among the orthonormal polynomials.
    standard = (sample - sample.mean()) / sample.std()
    polynomials = np.linalg.qr(np.vander(standard, count, increasing=True))[0]
    values, vectors = np.linalg.eigh(polynomials.T @ (sample[:, None] * polynomials))
    return values, vectors[0] ** 2
