"""The definitions of the statistics, in plain numpy."""

import numpy as np


def rate_statistics(rates, weights, quantiles):
    order = np.argsort(rates, axis=0)
    ascending, reached = np.take_along_axis(rates, order, 0), np.cumsum(weights[order], axis=0)
    places = np.array([np.argmax(reached >= quantile - 1e-9, axis=0) for quantile in quantiles])
    return np.tensordot(weights, rates.astype(float), 1), np.take_along_axis(ascending, places, 0)


def openquake_statistics(rates, weights, quantiles, years=None):
    """On probabilities within `years`, or else on the rates themselves; given back as rates."""
    values = -np.expm1(-rates.astype(float) * years) if years else rates.astype(float)
    found = np.empty((len(quantiles), *rates.shape[1:]))
    for cell in np.ndindex(rates.shape[1:]):
        order = np.lexsort((weights, values[:, *cell]))
        found[:, *cell] = np.interp(quantiles, np.cumsum(weights[order]), values[:, *cell][order])
    both = np.tensordot(weights, values, 1), found
    return [-np.log1p(-each) / years for each in both] if years else both


def map_value(curve, levels, return_period, investigation_years=None):
    values = np.append(curve, 1 / return_period)
    if investigation_years:
        values = -np.expm1(-values * investigation_years)
    *logs, target = -np.log(np.maximum(values, 1e-30))
    return np.exp(np.interp(target, logs, np.log(levels), left=np.nan, right=np.nan))
