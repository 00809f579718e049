"""Seeded random models with point ruptures, and sites where they are hardest to get right."""

from dataclasses import replace

import numpy as np

from hazard.geometry.sphere import destination
from hazard.model import (
    AreaSource,
    Depth,
    FaultSource,
    GroundMotion,
    GutenbergRichter,
    Mechanism,
    PointRates,
    PointSource,
    Ring,
    SimpleSurface,
)
from tests.builders import REGION, make_job

KINDS = ("area", "small area", "strip", "fault", "grid", "gridded area", "point")
MODELS = (
    "AkkarEtAlRhyp2014",
    "BindiEtAl2014Rhyp",
    "DerrasEtAl2014RhypoGermany",
    "BindiEtAl2017Rhypo",
    "CauzziEtAl2014RhypoGermany",
    "SadighEtAl1997",
    "CauzziFaccioli2008",
    "Campbell2003SHARE",
    "AkkarBommer2010",
)


def generated_job(kind, seed, truncation=3.0, refinement=1.0, active=False):
    """One source and one branch. Sites lie on a corner, on an edge, inside, and 15, 70 and 190 km away.

    An active source has up to 30 events a year and may end at magnitude 5, so that its curves reach 1e-6 a
    year only within the last bins. It gets many levels, since errors there show at few of them.
    """
    random = np.random.default_rng([seed, KINDS.index(kind)])
    centre = random.uniform(-180, 180), random.uniform(-65, 65)
    rakes = zip(random.dirichlet([1, 1, 1]), (0.0, -90.0, 90.0), strict=True)
    common = {"id": kind, "region": REGION, "mechanisms": tuple(Mechanism(*rake) for rake in rakes)}
    depths = tuple(map(Depth, random.dirichlet([1, 1]), (random.uniform(2, 10), random.uniform(10, 30))))
    b, per_year = random.uniform(0.7, 1.2), 10 ** random.uniform(-2.5, 0)
    rates = GutenbergRichter(np.log10(per_year) + 4.3 * b, b, 4.3, random.uniform(5.5, 7.6), "cumulative")
    if active:
        rates = replace(rates, a=rates.a + 1.5, max_magnitude=rates.max_magnitude - 0.5)

    if kind == "point":
        outline = np.array([centre, np.add(centre, 0.1)])
        source = PointSource(lon=[centre[0]], lat=[centre[1]], depths=depths, **common)
    elif kind == "fault":
        bearings = random.uniform(0, 360) + np.array([0, 180 + random.uniform(-25, 25)])
        ends = np.column_stack(destination(*centre, bearings, random.uniform(5, 50, 2)))
        outline = np.array([ends[0], centre, ends[1]])
        surface = SimpleSurface(
            outline, random.uniform(30, 90), random.choice([0.0, 3.0]), random.uniform(9, 25)
        )
        source = FaultSource(surface=surface, ruptures="hypocentres", **common)
    elif kind == "grid":
        lon, lat = (c + 0.1 * axis.ravel() for c, axis in zip(centre, np.mgrid[-6:7, -6:7], strict=True))
        outline = np.column_stack([lon, lat])
        source = PointSource(lon=lon, lat=lat, depths=depths, **common)
        magnitudes, totals = rates.bins(0.2)
        rates = PointRates(magnitudes, totals * random.dirichlet(np.ones(len(lon)), len(totals)).T)
    else:
        if kind == "strip":
            bearings, km = random.uniform(0, 360) + np.array([-1, 1, 179, 181]), np.full(4, 90.0)
        else:
            bearings = np.arange(0, 360, 40) + random.uniform(0, 35, 9)
            km = random.uniform(0.4, 1, 9) * (
                random.uniform(25, 200) if kind != "small area" else random.uniform(1, 18)
            )
        outline = np.column_stack(destination(*centre, bearings, km))
        source = AreaSource(
            rings=(Ring(outline),),
            great_circle_edges=bool(seed % 2),
            depths=depths,
            grid_km=10.0 if kind == "gridded area" else None,
            **common,
        )

    northmost = outline[outline[:, 1].argmax()]
    away = np.column_stack(destination(*northmost, np.zeros(3), np.array([15.0, 70.0, 190.0])))
    sites = [outline[0], (outline[0] + outline[1]) / 2, np.add(centre, (0.02, 0.01)), *away]
    motion = GroundMotion(MODELS[seed % len(MODELS)], scale=random.choice([0.75, 1.0, 1.5]))
    return make_job(
        [source],
        [[rates]],
        [motion],
        sites,
        ims=("PGA", "SA(1.0)"),
        levels=np.geomspace(1e-4, 4, 100 if active else 20),
        truncation=truncation,
        refinement=refinement,
    )
