"""A kind of source is added without editing the engine, as docs/architecture.md says."""

import re
from dataclasses import dataclass

import numpy as np

from hazard.engine import review
from hazard.engine.accumulators.deaggregation import deaggregate
from hazard.engine.ruptures.pairs import Pairs
from hazard.engine.sources import SourceKind, kind_of
from hazard.geometry.sphere import distance_km
from hazard.model import Depth, IncrementalRates, PointSource, Source
from hazard.model.stored import stored_as
from hazard.store.model import read_model, write_model
from tests.builders import REGION, STRIKE_SLIP, all_rates, make_job
from tests.doc_examples import ROOT


@stored_as("Conduit")
@dataclass(frozen=True, eq=False, kw_only=True)
class Conduit(Source):
    """Earthquakes at several depths below one place."""

    lon: float
    lat: float
    depths_km: tuple[float, ...]

    @property
    def vertices(self):
        return np.array([[self.lon, self.lat]])


@kind_of.register(Conduit)
class ConduitKind(SourceKind):
    def pairs(self, magnitudes, patterns, request):
        source, sites, mag = self.source, request.sites, magnitudes[:, None]
        repi_km = distance_km(source.lon, source.lat, sites.lon, sites.lat)[None]
        for depth_km in source.depths_km:
            inputs = {
                "mag": mag,
                "rake_deg": 0 * mag,
                "rjb_km": repi_km,
                "rrup_km": np.hypot(repi_km, depth_km),
            }
            shares = (inputs["rrup_km"] <= request.max_distance.at(mag)) / len(source.depths_km)
            site_of = np.arange(len(sites), dtype=np.int32)
            yield Pairs(np.arange(len(mag)), site_of, shares[None].astype(np.float32), inputs)


def test_a_made_up_kind_is_stored_reviewed_computed_and_deaggregated(tmp_path):
    rates = [[IncrementalRates([5.0, 6.0], [0.1 * scale, 0.01])] for scale in (1, 2)]
    write_model(
        make_job([Conduit(id="C", region=REGION, lon=7.4, lat=50.4, depths_km=(4, 9))], rates), tmp_path
    )
    job, depths = read_model(tmp_path), (Depth(0.5, 4), Depth(0.5, 9))
    twin = PointSource(id="P", region=REGION, lon=[7.4], lat=[50.4], depths=depths, mechanisms=STRIKE_SLIP)
    curves = all_rates(job)
    np.testing.assert_allclose(curves, all_rates(make_job([twin], rates)), rtol=1e-4, atol=1e-9)
    assert not any("no source reaches" in warning for warning in review(job))
    split = deaggregate(
        job, job.sites.take([0]), "PGA", job.levels[0, 7], [0.5, 0.5], [4, 7], [0, 99], [-9, 9]
    )
    np.testing.assert_allclose(split.by_source["C"], curves[:, 0, 0, 7].mean(), rtol=1e-4)


def test_the_engine_never_asks_for_the_class_of_a_source():
    texts = {path: path.read_text(encoding="utf-8") for path in (ROOT / "hazard" / "engine").rglob("*.py")}
    assert not [path for path, text in texts.items() if re.search(r"isinstance\([^()]*Source\b", text)]
