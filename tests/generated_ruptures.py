"""Seeded random models with finite ruptures, and sites where they are hardest to get right."""

import numpy as np

from hazard.geometry.sphere import destination
from hazard.model import (
    AreaSource,
    Depth,
    FaultSource,
    IncrementalRates,
    Mechanism,
    PointSource,
    Ring,
    Scaling,
    SimpleSurface,
)
from tests.builders import REGION, make_job, sites_at

KINDS = ("area", "small area", "points", "floating", "whole")
# Between them they read every distance, the dip, and the depths of hypocentre and top.
MODELS = (
    "ChiouYoungs2008",
    "AkkarBommer2010",
    "ZhaoEtAl2006Asc",
    "CauzziFaccioli2008",
    "ChiouYoungs2014",
    "CampbellBozorgnia2008",
    "SadighEtAl1997",
    "AkkarEtAlRepi2014",
)


def rupture_job(kind, seed, truncation=3.0, refinement=1.0):
    """One source and one branch. Sites: on a corner, on an edge, near the middle, 15, 70 and 190 km away."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    centre = random.uniform(-180, 180), random.uniform(-60, 60)
    dip_deg = 90.0 if seed % 3 == 2 else random.uniform(25, 80)
    mechanism = Mechanism(1.0, random.choice([0.0, 90.0, -90.0]), dip_deg, random.uniform(0, 360))
    upper_km, lower_km = random.choice([0.0, 2.0]), random.uniform(12, 25)
    scaling = Scaling("WC1994", random.uniform(1, 2), upper_km, lower_km, shift_hypocentre=bool(seed % 2))
    common = {"id": kind, "region": REGION, "mechanisms": (mechanism,), "scaling": scaling}
    magnitudes = np.linspace(5.0, random.uniform(6.5, 7.8), 5)
    rates = IncrementalRates(magnitudes, 10 ** (random.uniform(-2.5, -0.7) - 0.9 * (magnitudes - 5)))

    if kind in ("floating", "whole"):
        bearings = random.uniform(0, 360) + np.array([0, 180 + random.uniform(-30, 30)])
        ends = np.column_stack(destination(*centre, bearings, random.uniform(8, 60, 2)))
        outline = np.array([ends[0], centre, ends[1]])
        surface = SimpleSurface(outline, dip_deg, upper_km, lower_km)
        source = FaultSource(surface=surface, ruptures=kind, **common)
    else:
        count, size_km = (
            (60, 60) if kind == "points" else (9, random.uniform(25, 150) if kind == "area" else 10)
        )
        bearings = (np.arange(count) + random.uniform(0, 0.9, count)) * 360 / count
        outline = np.column_stack(destination(*centre, bearings, random.uniform(0.4, 1, count) * size_km))
        common["depths"] = (Depth(1.0, random.uniform(3, 12)),)
        if kind == "points":
            source = PointSource(lon=outline[:, 0], lat=outline[:, 1], **common)
        else:
            source = AreaSource(rings=(Ring(outline),), great_circle_edges=bool(seed % 2), **common)

    northmost = outline[outline[:, 1].argmax()]
    away = np.column_stack(destination(*northmost, np.zeros(3), np.array([15.0, 70.0, 190.0])))
    edge = outline[0] + (outline[1] - outline[0] + 180) % 360 / 2 - 90
    # A few metres off the trace, where a hanging-wall term would jump.
    points = np.array([outline[0], edge, np.add(centre, (0.02, 0.01)), *away]) + 1e-4
    return make_job(
        [source],
        [[rates]],
        [MODELS[seed % len(MODELS)]],
        sites_at(points, vs30=random.choice([400.0, 800.0])),
        ims=("PGA", "SA(1.0)"),
        levels=np.geomspace(1e-4, 4, 20),
        truncation=truncation,
        refinement=refinement,
    )
