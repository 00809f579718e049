"""Point ruptures as a model's inputs, and the samples of the models by which nodes are placed.

A probe only ever adds nodes. What a model reads is never inferred from one: the engine trusts `requires`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hazard.engine.calculation import Calculation, normals_of
from hazard.geometry.sphere import SHORTEST_KM, arc_km
from hazard.gmm import Inputs
from hazard.gmm.equation import Equation
from hazard.model import Mechanism, Sites
from hazard.model.values import EARTH_RADIUS_KM, Floats

Ground = Mapping[str, Any]  # site parameters, by their names in Inputs

_PROBED_MAGNITUDES = 12
_PROBED_LEVELS = 20
_UNREAD_VS30 = 760.0  # a ground has its own if any model reads it
_LEAST_SIGMA = 0.1
_NO_MOTION = -1e3  # stands for the logarithm of 0, and for what is not a number


def point_inputs(
    chords_km: Floats,
    depths_km: Floats,
    magnitudes: Floats,
    mechanisms: Sequence[Mechanism],
    openquake_width_km: float = 0.0,
) -> dict[str, Any]:
    """Arrays that broadcast to (mechanism, layer, row, magnitude), from (row,) and (layer, row or 1)."""
    chord_km, depth_km = chords_km[:, None], depths_km[..., None]
    repi_km = arc_km(chord_km / EARTH_RADIUS_KM)
    rhypo_km = rrup_km = np.maximum(np.hypot(repi_km, depth_km), SHORTEST_KM)
    if openquake_width_km:  # PointMSR's tiny ruptures, whose Rrup is a line through the sphere
        rrup_km = np.sqrt(depth_km**2 + chord_km**2 * (1 - depth_km / EARTH_RADIUS_KM))
    return {
        "mag": magnitudes,
        "rake_deg": np.reshape([mechanism.rake_deg for mechanism in mechanisms], (-1, 1, 1, 1)),
        "dip_deg": np.reshape([mechanism.dip_deg for mechanism in mechanisms], (-1, 1, 1, 1)),
        "width_km": openquake_width_km,
        "rrup_km": rrup_km,
        "rhypo_km": rhypo_km,
        **dict.fromkeys(("depth_km", "ztor_km", "zbot_km"), depth_km),
        # A point has no strike: every site is taken to lie straight ahead of it.
        **dict.fromkeys(("rjb_km", "repi_km", "ry0_km"), repi_km),
        **dict.fromkeys(("rx_km", "rvolc_km", "strike_deg", "azimuth_deg"), 0.0),
    }


def some_of(magnitudes: Floats) -> Floats:
    return magnitudes[:: math.ceil(len(magnitudes) / _PROBED_MAGNITUDES)]


def medians_in_sigmas(calculation: Calculation, inputs: dict[str, Any], rows: int) -> Floats:
    """(row, sample) of ln median over sigma, for `point_inputs` with a ground."""
    samples = []
    for median, sigma in answers(calculation, inputs, every_measure=False):
        scaled = median / sigma + np.zeros((1, 1, rows, 1))
        samples.append(np.moveaxis(scaled, 2, 0).reshape(rows, -1))
    return np.hstack(samples)


def answers(
    calculation: Calculation, inputs: dict[str, Any], every_measure: bool
) -> Iterator[tuple[Floats, Floats]]:
    """The median and sigma of each normal distribution and measure, made finite and positive."""
    ims, given = calculation.ims, Inputs(**calculation.min_distance.applied(inputs))
    few = tuple(dict.fromkeys(ims[i] for i in (0, len(ims) // 2, -1)))
    for model in calculation.models:
        for _, normal in normals_of(model):
            # A built-in equation has its hinges at the same distances for all periods and mechanisms.
            is_alike = isinstance(normal, Equation) and not every_measure
            kept = slice(1 if is_alike else None)
            for median, sigma in zip(*normal.evaluate(given, few if is_alike else ims), strict=True):
                median, sigma = (
                    each.reshape((1,) * (4 - each.ndim) + each.shape) for each in (median, sigma)
                )
                yield np.fmax(median[kept], _NO_MOTION), np.fmax(sigma[kept], _LEAST_SIGMA)


def sample_of(calculation: Calculation) -> Calculation:
    """Every model once, with the first and last measure and some of the levels."""
    ends = calculation.for_measures(slice(None, None, max(len(calculation.ims) - 1, 1)))
    return replace(
        ends,
        motions=tuple(calculation.motions[own[0]] for own in calculation.motions_by_model.values()),
        thresholds=ends.thresholds[:, :: math.ceil(ends.thresholds.shape[1] / _PROBED_LEVELS)],
    )


def sites_on(lon: Floats, lat: Floats, ground: Ground) -> Sites:
    """Places that are no sites of the job, all on one ground."""
    return Sites(("",) * len(lon), lon, lat, vs30=_UNREAD_VS30).with_parameters(ground)
