"""Inputs for ground-motion models that fit together, a third of them on the edges of classes."""

import itertools
import math
from functools import cache

import numpy as np


@cache
def scenarios(count):
    """Sites lie beside or beyond a rectangle. No random generator is used, so that records stay valid."""
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))

    def spread():
        return np.arange(1, count + 1) * math.sqrt(next(primes)) % 1

    def one_of(values):
        return np.array(values)[(spread() * len(values)).astype(int)]

    def drawn(low, high, edges, power=1, digits=2):
        between = (low + (high - low) * spread() ** power).round(digits)
        return np.where(spread() < 1 / 3, one_of(edges), between)

    dip, ztor, width = drawn(20, 90, [45, 70, 90]), drawn(0, 22, [0, 1, 10], 2), drawn(1, 20, [0.0005, 15])
    rx = drawn(0, 300, [0, 3, 10, 30], 4) * one_of([1, 1, -1])
    ry0 = drawn(0, 150, [0], 5)
    zbot = ztor + width * np.sin(np.radians(dip))
    rjb = np.hypot(ry0, rx - np.clip(rx, 0, width * np.cos(np.radians(dip))))
    depth = np.where(spread() < 0.15, one_of([10, 20, 60, 120, 150]), ztor + drawn(1, 15, [2]))
    return {
        "mag": drawn(4, 8.7, [4.5, 5, 5.5, 6, 6.5, 6.75, 6.9, 7, 7.16, 7.21, 7.4, 9], digits=1),
        "rake_deg": drawn(-180, 180, [0, 30, 45, 90, 135, 150, 180, -30, -45, -60, -90, -120, -135, -150]),
        "dip_deg": dip, "ztor_km": ztor, "width_km": width, "depth_km": depth, "zbot_km": zbot,
        "rx_km": rx, "ry0_km": ry0, "rjb_km": rjb,
        "rrup_km": np.hypot(rjb, np.maximum(ztor, 0.1 * (rjb == 0))),
        "repi_km": rjb + 2, "rhypo_km": np.hypot(rjb + 2, depth),
        "vs30": drawn(140, 2200, [180, 200, 300, 360, 400, 600, 750, 760, 800, 910, 1100, 1500, 2000], 3),
        "vs30_measured": spread() < 0.5,
        "z1pt0_m": drawn(0, 900, [np.nan, np.nan, 0, 300, 500]),
        "z2pt5_km": drawn(0.05, 8, [np.nan, np.nan, 1, 3, 6]),
        "region": one_of([0, 1, 2, 3, 4, 5]), "backarc": one_of([0, 1]),
        "xvf": drawn(-200, 200, [0, 100, -100]),
        "z_sed_km": drawn(0, 14, [np.nan, 0, 1]),
    }  # fmt: skip


def fingerprint(values):
    """One number for each measure, which an error in any scenario changes: a mean with uneven weights."""
    weights = 1 + np.arange(values.shape[-1]) * math.pi % 1
    return values @ weights / weights.sum()
