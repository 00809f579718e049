"""Seeded random zones and grids of finite ruptures, as national models have them."""

from dataclasses import replace

import numpy as np

from hazard.engine.accumulators.curves import pairwise_curves
from hazard.engine.plan.choose_path import plans_of
from hazard.geometry.openquake.area_grid import area_grid
from hazard.geometry.sphere import destination
from hazard.model import (
    AreaSource,
    Depth,
    DistanceLimit,
    GutenbergRichter,
    IncrementalRates,
    Mechanism,
    PointRates,
    PointSource,
    Ring,
    Scaling,
)
from tests.builders import REGION, make_job, sites_at

KINDS = ("gridded area", "gridded rates", "area")
# Between them they read every distance, with and without a hanging wall.
MODELS = (
    ("ChiouYoungs2014", "AkkarBommer2010"),
    ("ChiouYoungs2008", "Campbell2003SHARE"),
    ("CampbellBozorgnia2008", "BooreEtAl2014"),
    ("AbrahamsonEtAl2014", "AtkinsonBoore2006", "CauzziEtAl2014"),
    ("CampbellBozorgnia2014", "AkkarEtAlRhyp2014"),
)


def zone_job(kind, seed, truncation=3.0, refinement=1.0, sites=12, per_km2=None):
    """One source. Half of the sites lie in or beside it, and the others out to the maximum distance."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    centre, size_km = (random.uniform(-170, 170), random.uniform(-60, 60)), random.uniform(45, 120)
    bearings = np.arange(0, 360, 40) + random.uniform(0, 35, 9)
    rings = (Ring(np.column_stack(destination(*centre, bearings, random.uniform(0.5, 1, 9) * size_km))),)
    dip_deg, rake_deg = random.choice([30, 45, 60, 90]), random.choice([0, 90, -90])
    weights = random.dirichlet([1] * (1 + seed % 2))
    planes = [Mechanism(weight, rake_deg, dip_deg, random.uniform(0, 360)) for weight in weights]
    upper_km, lower_km = random.choice([0.0, 2.0]), random.uniform(15, 30)
    depths = map(Depth, random.dirichlet([1] * (1 + seed // 2 % 2)), random.uniform(3, 15, 2))
    common = {"id": kind, "region": REGION, "mechanisms": tuple(planes), "depths": tuple(depths)}
    common["scaling"] = Scaling("WC1994", random.uniform(1, 2), upper_km, lower_km)

    # From a stable interior to an active margin, in events a year above magnitude 4.5.
    activity = 10 ** random.uniform(-7, -4)
    per_year, b = (per_km2 or activity) * 1.7 * size_km**2, random.uniform(0.8, 1.2)
    largest = round(random.uniform(6, 7.9), 1)
    magnitudes, rates = GutenbergRichter(np.log10(per_year) + 4.5 * b, b, 4.5, largest, "cumulative").bins(
        0.1 + 0.1 * (seed % 3 == 0)
    )
    grid_km = random.choice([5.0, 10.0, 15.0])
    if kind == "gridded rates":
        lon, lat = area_grid(rings, grid_km)
        source = PointSource(lon=lon, lat=lat, **common)
        pattern = random.lognormal(0, 1.5, (len(lon), 1)) * 10 ** (
            random.normal(0, 0.05, (len(lon), 1)) * magnitudes
        )
        distribution = PointRates(magnitudes, rates * pattern / pattern.sum(axis=0))
    else:
        source = AreaSource(rings=rings, grid_km=grid_km if kind == "gridded area" else None, **common)
        distribution = IncrementalRates(magnitudes, rates)

    away_km = np.append(
        random.uniform(0, size_km, sites // 2), size_km + np.linspace(5, 190, sites - sites // 2)
    )
    places = np.column_stack(destination(*centre, random.uniform(0, 360, sites), away_km))
    job = make_job(
        [source],
        [[distribution]],
        MODELS[seed % len(MODELS)],
        sites_at(places, vs30=random.choice([400.0, 800.0])),
        ims=("PGA", "SA(1.0)"),
        levels=np.geomspace(1e-4, 4, 40),
        truncation=truncation,
        refinement=refinement,
    )
    if seed % 4 == 3:
        limit = DistanceLimit((0, 100, 200, 300), (4.6, 5, 6, 9))
        job = replace(job, integration=replace(job.integration, max_distance={REGION: limit}))
    return job


def pair_by_pair(job):
    """(branch, site, im, level) for a job of one source, without any table or merging."""
    (plan,) = plans_of(job)
    curves = pairwise_curves(plan.group.rated_sources, plan.calculation, job.sites)
    return curves.transpose(1, 3, 2, 0, 4).reshape(-1, len(job.sites), *job.levels.shape)


def worst_percent(ours, expected):
    """Of the rates that the promise covers, of which there must be some."""
    counted = np.maximum(ours, expected) > 1e-6
    return 100 * float(np.abs(ours[counted] / np.maximum(expected[counted], 1e-30) - 1).max())
