"""Made-up jobs with large logic trees, as TOML files."""

import itertools
import json
from pathlib import Path

import numpy as np
import tomlkit

CRUST = ("AkkarEtAlRhyp2014", "BindiEtAl2014Rhyp", "BindiEtAl2017Rhypo")
_MORE_CRUST = ("BooreEtAl2014", "BooreAtkinson2008", "ChiouYoungs2014", "ZhaoEtAl2006Asc")
_INTERFACE = ("ZhaoEtAl2006SInter", "YoungsEtAl1997SInter", "AtkinsonBoore2003SInter", "LinLee2008SInter")
_THREE = (0.3, 0.4, 0.3)


def _level(name: str, key: str, values: tuple[float, ...], **more: object) -> dict:
    weights = _THREE if len(values) == 3 else [1 / len(values)] * len(values)
    branches = [{key: value, "weight": weight} for value, weight in zip(values, weights, strict=True)]
    return {"level": name, "branches": branches, **more}


def _models(name: str, models: tuple[str, ...], **more: object) -> dict:
    return {"level": name, "branches": dict.fromkeys(models, 1 / len(models)), **more}


def _box(west: float, south: float, width: float, height: float) -> list[list[float]]:
    return [[west, south], [west + width, south], [west + width, south + height], [west, south + height]]


def _zone(
    name: str, box: list[list[float]], a: float, mmax: float, depth_km: float = 10.0, **more: object
) -> dict:
    rates = {"a": a, "b": 1.0, "mmax": mmax}
    return {
        "kind": "area",
        "id": name,
        "polygon": box,
        "depth_km": depth_km,
        "rake_deg": 0,
        "rates": rates,
        **more,
    }


def _written(path: Path, sites: list, levels: int, **job: object) -> Path:
    shared = {
        "ims": ["PGA"],
        "levels": {"min": 0.002, "max": 4.0, "count": levels},
        "sites": {"points": sites, "vs30": 800},
        "integration": {"max_distance_km": 200, "truncation": 3},
        "rates": {"convention": "cumulative", "mmin": 5.0},
    }
    path.write_text(tomlkit.dumps(json.loads(json.dumps(shared | job))))
    return path


def zones_job(folder: Path, count: int, sites: int) -> Path:
    """Unlike zones that tile one square of 3 degrees, each with nine variants, and three models."""
    random, columns = np.random.default_rng(count), int(np.ceil(np.sqrt(count)))
    size, a = 3 / columns, 4.0 - np.log10(count)
    boxes = (_box(8 + size * (at % columns), 45 + size * (at // columns), size, size) for at in range(count))
    return _written(
        folder / f"zones-{count}.toml",
        random.uniform((8, 45), (11, 48), (sites, 2)).round(3).tolist(),
        20,
        sources=[
            _zone(f"z{at}", box, random.normal(a, 0.4), round(random.uniform(6.2, 7.2), 1))
            for at, box in enumerate(boxes)
        ],
        tree=[
            _level("activity", "rate_factor", (0.5, 1.0, 2.0), each_source=True),
            _level("mmax", "mmax_shift", (-0.3, 0.0, 0.4), each_source=True),
        ],
        ground_motion=[_models("gmm", CRUST)],
    )


def new_zealand_shaped_job(folder: Path) -> Path:
    """36 x 9 source paths, 21 x 12 x 12 ground-motion paths, 3,741 sites and 44 levels."""
    crust = [
        _zone(
            f"crust{at}",
            _box(171 + 1.5 * column, -46 + 1.5 * row, 1.5, 1.5),
            3.0 + 0.05 * at,
            7.4,
            region="crust",
        )
        for at, (column, row) in enumerate(itertools.product(range(3), range(6)))
    ]
    names = [zone["id"] for zone in crust]
    regions = {
        "crust": CRUST + _MORE_CRUST,
        "interface": _INTERFACE,
        "slab": tuple(name.replace("SInter", "SSlab") for name in _INTERFACE),
    }
    return _written(
        folder / "new-zealand-shaped.toml",
        [
            [round(171 + 0.1 * east, 1), round(-46 + 0.1 * north, 1)]
            for east in range(43)
            for north in range(87)
        ],
        44,
        sources=[
            *crust,
            _zone("interface", _box(174, -44, 2, 7), 4.6, 8.6, 25, region="interface"),
            _zone("slab", _box(171, -46, 4, 9), 4.8, 7.6, 70, region="slab"),
        ],
        tree=[
            _level("deformation", "rate_factor", (0.8, 1.2), sources=names),
            _level("crust_mmax", "mmax_shift", (-0.2, 0.2), sources=names),
            _level("crust_b", "b", (0.95, 1.0, 1.05), sources=names),
            _level("crust_activity", "rate_factor", (0.66, 1.0, 1.41), sources=names),
            _level("interface_b", "b", (0.95, 1.0, 1.05), sources=["interface"]),
            _level("interface_activity", "rate_factor", (0.42, 1.0, 1.58), sources=["interface"]),
        ],
        ground_motion=[
            level
            for region, models in regions.items()
            for level in (
                _models(f"gmm_{region}", models, regions=[region]),
                _level(f"scale_{region}", "scale", (0.75, 1.0, 1.33), regions=[region]),
            )
        ],
        storage={"components": True},
    )
