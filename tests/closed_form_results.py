"""Result folders made from closed forms, with no engine: rate = activity x (level / scale) ** -SLOPE."""

import itertools
from dataclasses import replace

import numpy as np

from hazard.measures import INTENSITY, period_s
from hazard.store.rates import Cube, create_cube
from hazard.store.reduction import reduce_block
from hazard.store.schema import CUBE, STATS, cube_header, stats_header
from hazard.store.stats import Stats, create_stats
from hazard.store.tile_plan import TilePlan
from tests.builders import make_job, sites_at

SLOPE = 2.5
NOTICE = "A reconstruction: not the official model, not for design."
PERIODS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0)
SPECTRUM = ("PGA", *(f"SA({period})" for period in PERIODS))
SHAPE = (2.4, 0.09, 0.25, 1.3)  # F0, TB, TC and TD of every spectrum
ACTIVITY = {"low": (0.5, 0.2), "middle": (1.0, 0.5), "high": (2.0, 0.3)}  # factor on rates, and weight
MOTION = {"soft": (0.8, 0.6), "hard": (1.6, 0.4)}  # factor on motions, and weight
GRID = [(lon / 2, lat / 2) for lat in range(98, 105) for lon in range(12, 19) if (lon, lat) != (18, 104)]
QUIET = (6.0, 52.0)  # its total rate is below that of any return period


def pga_g(lon, lat):
    """At 475 years, on a branch whose two factors are 1. Linear, so that interpolation is exact."""
    return 0.05 + 0.02 * (np.asarray(lon) % 360 % 170 - 6) + 0.03 * (52 - np.abs(lat)) / 3


def shape(period):
    f0, tb, tc, td = SHAPE
    if period <= tb:
        return 1 + (f0 - 1) * period / tb
    return f0 if period <= tc else f0 * tc / period if period <= td else f0 * tc * td / period**2


def branch_table():
    """Factors on rate and motion, and the weight, of each branch."""
    pairs = itertools.product(ACTIVITY.values(), MOTION.values())
    return np.array([(activity, motion, first * second) for (activity, first), (motion, second) in pairs]).T


def mean_factor(weights=None):
    """The mean map over the unit branch's."""
    activity, motion, default = branch_table()
    return np.average(activity * motion**SLOPE, weights=default if weights is None else weights) ** (
        1 / SLOPE
    )


def write_result(folder, points=GRID, ims=SPECTRUM, spacing_deg=0.5, ids=None, gain=1.0, tree=None, **fields):
    sites = sites_at(points)
    sites = replace(sites, spacing_deg=spacing_deg, ids=tuple(ids or sites.ids))
    stored = sites.in_compact_order()
    activity, motion, weight = branch_table()
    labels = dict(
        zip(("activity", "gmm"), zip(*itertools.product(ACTIVITY, MOTION), strict=True), strict=True)
    )
    levels = np.linspace(2, 11, 19) if ims == (INTENSITY,) else np.geomspace(1e-4, 5, 20)
    job = make_job(
        motions=["SadighEtAl1997"] * 6, sites=stored, ims=ims, levels=levels, **{"notice": NOTICE, **fields}
    )
    job = replace(job, tree=replace(job.tree, **{"weight": weight, "labels": labels, **(tree or {})}))

    motions = np.exp(levels - 9) if ims == (INTENSITY,) else levels  # intensity is 9 + ln(PGA)
    scale = gain * np.outer(pga_g(stored.lon, stored.lat), [shape(period_s(im) or 0) for im in ims])
    relative = motions / (motion[:, None, None, None] * scale[..., None])
    rates = (activity[:, None, None, None] * relative**-SLOPE / 475).astype(np.float32)
    quiet = (stored.lon == QUIET[0]) & (stored.lat == QUIET[1])
    rates[:, quiet] = np.minimum(rates[:, quiet], 1e-5)

    plan = TilePlan(*rates.shape, tile_branches=6, tile_sites=min(20, len(stored)))
    rows = np.array([sites.ids.index(name) for name in stored.ids])
    header = cube_header(job, rows, plan, f"closed form {gain}", {})
    asked = stats_header(header, job.statistics)
    create_cube(folder / CUBE, header)
    create_stats(folder / STATS, asked)
    for tile in plan.tiles():
        by_im = list(np.moveaxis(rates[:, plan.site_slice(tile.site_block)], 2, 0))
        Cube(folder / CUBE, plan).write_tile(tile, by_im, folder)
        reduced = reduce_block(header, asked.statistics, [[strip] for strip in by_im])
        Stats(folder / STATS).write_block(tile.site_block, reduced, folder)
    return folder
