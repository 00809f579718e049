"""Small jobs made in memory."""

import itertools

import numpy as np

from hazard.model import (
    AreaSource,
    Depth,
    DistanceLimit,
    GroundMotion,
    GroundMotionSet,
    GutenbergRichter,
    Integration,
    Job,
    LogicTree,
    Mechanism,
    Ring,
    Sites,
)

REGION = "crust"
STRIKE_SLIP = (Mechanism(1.0, 0.0),)


def sites_at(points, vs30=800.0, **ground):
    lon, lat = np.array(points, dtype=float).T
    return Sites(tuple(str(row) for row in range(len(lon))), lon, lat, vs30, **ground)


def box_source(west=7.0, south=50.0, east=8.0, north=51.0, **changes):
    ring = Ring([[west, south], [east, south], [east, north], [west, north]])
    fields = {"id": "box", "region": REGION, "mechanisms": STRIKE_SLIP, "depths": (Depth(1.0, 10.0),)}
    return AreaSource(**{**fields, "rings": (ring,), **changes})


def make_job(
    sources=None,
    rate_models=None,
    motions=("SadighEtAl1997",),
    sites=((7.5, 50.5), (8.3, 50.2)),
    ims=("PGA",),
    levels=None,
    max_distance_km=200.0,
    truncation=3.0,
    refinement=1.0,
    magnitude_step=0.0,
    **fields,
):
    """Every rate model (one distribution a source) times every motion, with equal weights."""
    sources = sources or [box_source()]
    rate_models = rate_models or [[GutenbergRichter(3.0, 1.0, 4.5, 6.5, "cumulative")] * len(sources)]
    choices = tuple(GroundMotion(motion) if isinstance(motion, str) else motion for motion in motions)
    paths = np.array(list(itertools.product(range(len(rate_models)), range(len(choices)))))
    tree = LogicTree(
        sources=tuple(sources),
        distributions=tuple(itertools.chain(*rate_models)),
        distribution_of=np.arange(len(rate_models) * len(sources)).reshape(len(rate_models), -1),
        ground_motion_sets=(GroundMotionSet(REGION, choices),),
        rate_model_of=paths[:, 0],
        ground_motion_of=paths[:, 1:],
        weight=np.full(len(paths), 1 / len(paths)),
        labels={"rates": tuple(f"r{i}" for i in paths[:, 0]), "gmm": tuple(f"g{i}" for i in paths[:, 1])},
    )
    integration = Integration(
        max_distance={REGION: DistanceLimit((max_distance_km,))},
        truncation=truncation,
        refinement=refinement,
        magnitude_step=magnitude_step,
    )
    return Job(
        name="test",
        sites=sites if isinstance(sites, Sites) else sites_at(sites),
        ims=ims,
        levels=np.tile(np.geomspace(0.001, 2, 15) if levels is None else levels, (len(ims), 1)),
        tree=tree,
        integration=integration,
        **fields,
    )


def all_rates(job, branches=slice(None), sites=slice(None)):
    """(branch, site, im, level) straight from the engine."""
    from hazard.engine import Engine

    return np.stack(list(Engine(job).curves(branches, sites)), axis=2)
