"""Ground-motion models against OpenQuake as a peer. Run it with a Python that has both packages.

Built-in models, the bridge and `horiz_comp_to_geom_mean` are compared with OpenQuake's own evaluation on
random scenarios, a third of them on the boundaries of classes. Errors are differences of ln median and sigma.
Given a file name, it also saves the peer's results there, as in tests/gmm/peer_motions.json.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from hazard import InputError, gmm
from hazard.gmm import bridge, magnitude_area

IMS = [
    "PGA",
    "PGV",
    *(f"SA({period})" for period in (0.03, 0.08, 0.1, 0.2, 0.27, 0.4, 0.77, 1.0, 2.5, 3.0, 4.0, 7.0)),
]
BRIDGED = ["AbrahamsonEtAl2014", "AbrahamsonSilva1997", "BooreEtAl1997GeometricMean", "KothaEtAl2020"]


def scenarios(count: int = 600) -> dict[str, Any]:
    """Under OpenQuake's names. Sites lie beside or beyond a rectangle, so the distances fit together."""
    random = np.random.default_rng(1)

    def drawn(low: float, high: float, boundaries: list[float]) -> Any:
        on_boundary = random.random(count) < 1 / 3
        return np.where(on_boundary, random.choice(boundaries, count), random.uniform(low, high, count))

    dip, ztor, width = drawn(20, 90, [90]), drawn(0, 15, [0, 1]), drawn(1, 20, [0.001])
    rx, ry0 = drawn(-150, 150, [0, 3]), drawn(0, 100, [0])
    rjb = np.hypot(ry0, rx - np.clip(rx, 0, width * np.cos(np.radians(dip))))
    depth = ztor + drawn(1, 15, [2, 120])
    return {
        "mag": drawn(4, 8.7, [4.5, 6.5, 6.75, 7.16, 7.21]).round(2),
        "rake": drawn(-180, 180, [0, 30, 45, 135, 150, 180, -30, -45, -60, -120, -135, -150]),
        "dip": dip, "ztor": ztor, "width": width, "hypo_depth": depth,
        "rx": rx, "ry0": ry0, "rjb": rjb, "rrup": np.hypot(rjb, ztor),
        "repi": rjb + 2, "rhypo": np.hypot(rjb + 2, depth),
        "vs30": drawn(150, 1500, [180, 200, 300, 360, 600, 750, 760, 800, 1100]),
        "vs30measured": random.random(count) < 0.5,
        "z1pt0": drawn(0, 900, [-999, 0]), "z2pt5": drawn(0, 7, [-999, 1, 3]),
    }  # fmt: skip


def inputs_of(columns: dict[str, Any]) -> gmm.Inputs:
    known = {key: np.where(value == -999, np.nan, value) for key, value in columns.items() if key != "ry0"}
    return gmm.Inputs(**{bridge.FIELDS[key]: value for key, value in known.items()})


def covered(model: gmm.GroundMotionModel) -> list[str]:
    found = []
    for im in IMS:
        try:
            model.check_im(im)
        except InputError:
            continue
        found.append(im)
    return found


def peer_motions(name: str, columns: dict[str, Any], ims: list[str], to_geometric_mean: bool = False) -> Any:
    """(ln median or sigma, measure, scenario)."""
    from openquake.hazardlib import contexts, valid

    settings = {"imtls": {im: [1] for im in ims}, "horiz_comp_to_geom_mean": to_geometric_mean}
    maker = contexts.ContextMaker("*", [valid.gsim(name)], settings)
    order = np.argsort(columns["mag"], kind="stable")
    rows = maker.new_ctx(len(order))
    rows.mag = columns["mag"][order]
    for key in set(rows.dtype.names) & set(columns):
        rows[key] = columns[key][order]
    return maker.get_mean_stds([rows])[:2, 0][..., np.argsort(order)]


def _error(name: str, to_geometric_mean: bool = False) -> float:
    model = gmm.build(name, adjustments=[{"kind": "openquake_geometric_mean"}] if to_geometric_mean else [])
    columns, ims = scenarios(), covered(model)
    ours = np.array(model.evaluate(inputs_of(columns), ims))
    return float(np.abs(ours - peer_motions(name, columns, ims, to_geometric_mean)).max())


def _relation_error(name: str) -> float:
    from openquake.hazardlib import valid

    ours, theirs = magnitude_area.relation(name), valid.mag_scale_rel(name)
    rakes = (None, 0, 45, 46, 90, 135, -45, -90, -135, 180)
    return max(abs(float(ours.area_km2(6.3, rake)) / theirs.get_median_area(6.3, rake) - 1) for rake in rakes)


def record(path: Path) -> None:
    """Save a few of the peer's results, for the tests that run without it."""
    columns = {key: np.round(values.astype(float), 2) for key, values in scenarios(24).items()}
    lines = [f'"scenarios": {json.dumps({key: values.tolist() for key, values in columns.items()})}']
    converted = ["AtkinsonBoore2003SSlab", "BindiEtAl2017Rjb", "BooreAtkinson2008", "BooreEtAl2014"]
    plain = [(name, False) for name in gmm.names() if name in bridge.names()]
    for name, to_geometric_mean in plain + [(name, True) for name in converted]:
        ims = covered(gmm.build(name))
        ims = [im for im in ims if im in ("PGA", "PGV", "SA(0.27)", ims[-1])]
        motions = peer_motions(name, columns, ims, to_geometric_mean).round(4).tolist()
        entry = json.dumps({"ims": ims, "motions": motions}, separators=(",", ":"))
        lines.append(f'"{name}{" as geometric mean" * to_geometric_mean}": {entry}')
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def measure(folder: Path) -> dict[str, Any]:
    if not bridge.is_installed():
        return {"skipped": "needs openquake.hazardlib"}
    shared = [name for name in gmm.names() if name in bridge.names()]
    return {
        "built_in": {name: _error(name) for name in shared},
        "to_geometric_mean": {name: _error(name, True) for name in shared + BRIDGED},
        "bridged": {name: _error(name) for name in BRIDGED},
        "magnitude_area": {
            name: _relation_error(name) for name in magnitude_area.names() if name != "WC1994LengthWidth"
        },
    }


if __name__ == "__main__":
    if len(sys.argv) > 1:
        record(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=1))
