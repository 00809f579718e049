"""Seeded random models with finite ruptures, and sites where they are hardest to get right."""

import numpy as np

from hazard.geometry.sphere import azimuth_deg, destination
from hazard.model import (
    AreaSource,
    ComplexSurface,
    Depth,
    FaultSource,
    IncrementalRates,
    Mechanism,
    PlanarSurfaces,
    PointSource,
    Ring,
    Scaling,
    SimpleSurface,
)
from tests.builders import REGION, make_job, sites_at

KINDS = ("area", "small area", "points", "floating", "whole", "complex", "planes")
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
    "AbrahamsonEtAl2014",
)


def _roughened(simple, kind, random):
    """The top edge and the surface of a fault that tapers and twists, or of planes with a dip each."""
    down_dip_deg = azimuth_deg(*simple.trace[0], *simple.trace[-1]) + 90

    def edge(points, depths_km, dips_deg):
        moved = destination(*points.T, down_dip_deg, depths_km / np.tan(np.radians(dips_deg)))
        return np.column_stack([*moved, depths_km + np.zeros(len(points))])

    dips_deg = np.minimum(simple.dip_deg * random.uniform(0.8, 1.1, 3), 89)
    tops_km, bottoms_km = random.uniform(0, 3, 3), simple.lower_depth_km * random.uniform(0.7, 1.1, 3)
    if kind == "complex":
        top = edge(simple.trace, tops_km, dips_deg)
        return top[:, :2], ComplexSurface((top, edge(simple.trace, bottoms_km, dips_deg)))
    planes = [
        np.vstack([edge(simple.trace[i : i + 2], km[i], dips_deg[i]) for km in (tops_km, bottoms_km)])
        for i in (0, 1)
    ]
    return simple.trace, PlanarSurfaces(planes)


def rupture_job(kind, seed, truncation=3.0, refinement=1.0, magnitudes=slice(None)):
    """One source and one branch. Sites: on a corner, on an edge, near the middle, 15, 70 and 190 km away."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    centre = random.uniform(-180, 180), random.uniform(-60, 60)
    dip_deg = 90.0 if seed % 3 == 2 else random.uniform(25, 80)
    mechanism = Mechanism(1.0, random.choice([0.0, 90.0, -90.0]), dip_deg, random.uniform(0, 360))
    upper_km, lower_km = random.choice([0.0, 2.0]), random.uniform(12, 25)
    scaling = Scaling("WC1994", random.uniform(1, 2), upper_km, lower_km, shift_hypocentre=bool(seed % 2))
    common = {"id": kind, "region": REGION, "mechanisms": (mechanism,), "scaling": scaling}
    chosen = np.linspace(5.0, random.uniform(6.5, 7.8), 5)[magnitudes]
    rates = IncrementalRates(chosen, 10 ** (random.uniform(-2.5, -0.7) - 0.9 * (chosen - 5)))

    if kind in ("floating", "whole", "complex", "planes"):
        bearings = random.uniform(0, 360) + np.array([0, 180 + random.uniform(-30, 30)])
        ends = np.column_stack(destination(*centre, bearings, random.uniform(8, 60, 2)))
        outline = np.array([ends[0], centre, ends[1]])
        surface = SimpleSurface(outline, dip_deg, upper_km, lower_km)
        if kind in ("complex", "planes"):
            outline, surface = _roughened(surface, kind, random)
        ruptures = {"complex": "floating", "planes": "whole"}.get(kind, kind)
        source = FaultSource(surface=surface, ruptures=ruptures, **common)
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
