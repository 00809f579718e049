"""The sums over pairs against scipy, and the models in single precision against double."""

import numpy as np
import pytest
from scipy.stats import truncnorm

from hazard import gmm
from hazard.engine.exceedance import tail_series
from hazard.engine.ruptures.pairs import in_singles
from hazard.engine.ruptures.tails import add_tails, add_tails_across_sites
from hazard.gmm.equation import predict_into

# Between them they have most kinds of class, of ground and of faulting.
EQUATIONS = ["AkkarBommer2010", "ChiouYoungs2014", "FaccioliEtAl2010", "SadighEtAl1997", "ZhaoEtAl2006Asc"]


@pytest.mark.parametrize("cut", [0.0, 1.0, 3.0, 8.0])
@pytest.mark.parametrize(("rows", "sites", "columns_a_site"), [(7, 150, 1), (300, 2, 1), (5, 3, 70)])
def test_both_orders_give_the_sum_of_cut_normal_tails(cut, rows, sites, columns_a_site):
    random = np.random.default_rng(rows)
    site_of = np.repeat(np.arange(sites, dtype=np.int32), columns_a_site)
    shape = (rows, len(site_of))
    median = random.normal(-3, 1, (2, *shape)).astype(np.float32)
    sigma = random.uniform(0.3, 0.9, median.shape).astype(np.float32)
    shares = (random.random(shape) * (random.random(shape) < 0.7)).astype(np.float32)
    factor, slot_of = random.random(rows), np.sort(random.integers(0, 2, rows)).astype(np.int32)
    thresholds = random.uniform(-14, 3, (2, 21))

    z = (thresholds[:, None, None] - median[..., None]) / sigma[..., None]
    each = (truncnorm.sf(z, -cut, cut) if cut else z < 0) * (factor[:, None] * shares)[..., None]
    expected = np.zeros((2, sites, 2, 21))
    np.add.at(expected, (slot_of[:, None], site_of), np.moveaxis(each, 0, 2))

    median[:, shares == 0] = sigma[:, shares == 0] = np.nan
    starts = np.arange(sites + 1, dtype=np.int32) * columns_a_site
    for add, columns in ((add_tails, (starts, site_of)), (add_tails_across_sites, (site_of,))):
        sums = np.zeros_like(expected)
        pairs = (median.reshape(2, -1), sigma.reshape(2, -1), shares, factor, slot_of)
        add(sums, *pairs, *columns, thresholds, cut, tail_series(cut))
        np.testing.assert_allclose(sums, expected, rtol=2e-4, atol=1e-7)


@pytest.mark.parametrize("name", EQUATIONS)
def test_single_precision_changes_no_model(name):
    random, count = np.random.default_rng(1), 4000
    rjb_km, ztor_km = np.expm1(random.uniform(0, 7, count)), random.uniform(0, 25, count)
    edges = np.add.outer([180, 200, 300, 360, 600, 750, 760, 800, 1100], [-1e-6, 0, 1e-6]).ravel()
    inputs = {
        "mag": random.choice([*np.arange(3, 9.5, 0.05), 6.5, 6.5 + 1e-9], count),
        "rake_deg": random.choice(np.add.outer(np.arange(-165, 180, 15), [-1e-7, 0, 1e-7]).ravel(), count),
        "dip_deg": random.uniform(10, 90, count),
        "width_km": random.choice([0, 2, 30], count),
        "depth_km": ztor_km + 3,
        "ztor_km": ztor_km,
        "rjb_km": rjb_km,
        "repi_km": rjb_km + 1,
        "rx_km": rjb_km * random.uniform(-1, 1, count),
        "rrup_km": np.hypot(rjb_km, ztor_km),
        "rhypo_km": np.hypot(rjb_km + 1, ztor_km + 3),
        "vs30": random.choice([*edges, 120, 3000], count),
        "vs30_measured": random.random(count) < 0.5,
        "z1pt0_m": random.choice([np.nan, -999, 0, 40, 6000], count),
        "z2pt5_km": random.choice([np.nan, 0.3, 9], count),
    }
    model, ims = gmm.build(name, {"adjustment_factor": 1.25}), ["PGA", "SA(0.2)", "SA(2.5)"]
    singles = np.empty((2, len(ims), count), np.float32)
    predict_into(*singles, model, in_singles(inputs), ims)
    np.testing.assert_allclose(singles, model.evaluate(gmm.Inputs(**inputs), ims), rtol=0, atol=1e-4)
