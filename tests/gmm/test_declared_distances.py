"""The engine trusts what a model declares about its distances, so the built-in models are probed."""

import numpy as np
import pytest

from hazard import gmm
from hazard.errors import InputError
from hazard.model import GroundMotion, IncrementalRates, Scaling
from hazard.parameters import names_of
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


def models_with_a_hanging_wall():
    for name in gmm.names():
        try:
            model = gmm.build(name)
        except InputError:  # it cannot be built without options
            continue
        if model.hanging_wall_distances:
            yield model


@pytest.mark.parametrize("side", ["vertical", "footwall"])
def test_hanging_wall_distances_change_nothing_elsewhere(side):
    random, count = np.random.default_rng(0), 500
    ranges = {"mag": (4, 8), "rake_deg": (-180, 180), "dip_deg": (15, 89), "ztor_km": (0, 12)}
    given = {name: random.uniform(*ranges.get(name, (3, 20)), count) for name in names_of("rupture")}
    ground = sites_at(np.zeros((count, 2)), random.uniform(160, 1400, count))

    def distances():
        km = {name: np.exp(random.uniform(-1, 5, count)) for name in names_of("distance")}
        return km | {"rx_km": km["rx_km"] * (-1 if side == "footwall" else random.choice([-1, 1], count))}

    given |= distances() | ({"dip_deg": np.full(count, 90.0)} if side == "vertical" else {})
    models = [each for each in models_with_a_hanging_wall() if side == "vertical" or "rx_km" in each.requires]
    assert len(models) >= 2
    for model in models:
        moved = {name: km for name, km in distances().items() if name in model.hanging_wall_distances}
        usual, changed = (
            model.evaluate(
                gmm.Inputs(**(given | change), **ground.inputs(model.requires)), ["PGA", "SA(1.0)"]
            )
            for change in ({}, moved)
        )
        np.testing.assert_allclose(changed, usual, atol=1e-9, err_msg=model.name)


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
