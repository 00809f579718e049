"""The engine trusts what a model declares about its distances, so the built-in models are probed."""

import numpy as np

from hazard import gmm
from hazard.errors import InputError
from hazard.model import GroundMotion, IncrementalRates, Scaling
from hazard.parameters import PARAMETERS, names_of
from tests.builders import all_rates, box_source, make_job, sites_at

SOFT_GROUND_MODEL = """
import numpy as np
from hazard.gmm import GroundMotionModel

class Soft(GroundMotionModel):
    requires = frozenset({"mag", "rrup_km", "rjb_km", "vs30"})
    def check_im(self, im):
        pass
    def evaluate(self, x, ims):
        soft = np.where(x.vs30 < LIMIT, -0.5 * np.log((x.rrup_km + 2) / (x.rjb_km + 2)), 0)
        median = -1.0 + 0.9 * (x.mag - 6) - 1.1 * np.log(np.hypot(x.rjb_km, 6) / 6) + soft
        return median[None], np.full((1, *median.shape), 0.6)
"""


def built_in_models():
    for name in gmm.names():
        try:
            yield gmm.build(name)
        except InputError:  # it cannot be built without options
            continue


def test_built_in_models_read_every_distance_that_they_declare():
    """A needless one costs time and keeps a model off the tables. An undeclared one is never given."""
    random, count = np.random.default_rng(0), 200
    ranges = {"mag": (4, 8), "rake_deg": (-180, 180), "dip_deg": (15, 89), "ztor_km": (0, 12)}
    given = {name: random.uniform(*ranges.get(name, (3, 20)), count) for name in names_of("rupture")}
    given |= {name: np.exp(random.uniform(-1, 5, count)) for name in names_of("distance")}
    given["width_km"][::2] = 0  # some models read another distance for a point rupture
    for name in names_of("site"):
        own = PARAMETERS[name]
        given[name] = {"vs30": random.uniform(200, 1400, count)}.get(
            name, 1 if own.default is None else own.default
        )
    probed, unread = 0, []
    for model in built_in_models():
        declared = {name: given[name] for name in model.requires}
        try:
            usual = model.evaluate(gmm.Inputs(**declared), ["PGA"])
        except InputError:  # it has no PGA, or takes only some sites
            continue
        probed += 1
        for name in names_of("distance", model.requires):
            changed = model.evaluate(gmm.Inputs(**declared | {name: 1.7 * declared[name]}), ["PGA"])
            if np.array_equal(changed, usual):
                unread.append((model.name, name))
    assert probed >= 20
    assert not unread


def test_a_distance_that_matters_only_on_some_ground_is_still_given():
    """At Vs30 200 the two models are one, and both read Rrup."""
    rates = [
        all_rates(
            make_job(
                [box_source(scaling=Scaling("WC1994", 1.5, 0, 20))],
                [[IncrementalRates([5.5, 6.5], [1e-2, 1e-3])]],
                [GroundMotion("Soft")],
                sites_at([(7.5, 50.5)], vs30=200.0),
                plugins={"soft.py": SOFT_GROUND_MODEL.replace("LIMIT", limit)},
            )
        )
        for limit in ("250", "2000")
    ]
    np.testing.assert_array_equal(*rates)
