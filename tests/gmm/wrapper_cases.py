"""Wrapped models as a logic tree writes them, and earthquakes on which to compare them with OpenQuake."""

import tomllib

import numpy as np
from scipy.stats import truncnorm

from hazard import gmm

IMS = ["PGA", "SA(0.25)", "SA(2.0)"]
LEVELS_G = np.array([0.01, 0.1, 0.5])
TRUNCATION = 3.0

_BY_MEASURE = '{ PGA = 1.1, "SA(0.1)" = 1.0, "SA(2.0)" = 0.9 }'
_DELTAS = '{ PGA = 0.2, "SA(0.25)" = -0.1, "SA(2.0)" = 0.3 }'
_TWO = "b1.AkkarBommer2010.weight = 0.6\nb2.AkkarEtAlRjb2014 = { weight = 0.4, adjustment_factor = 1.25 }"


def _modified(*operations, base="BooreAtkinson2008"):
    return "\n".join(["[ModifiableGMPE]", f"gmpe.{base} = {{}}", *operations])


CASES = {
    "median": _modified("set_scale_median_scalar.scaling_factor = 1.2"),
    "median by period": _modified(f"set_scale_median_vector.scaling_factor = {_BY_MEASURE}"),
    "sigma": _modified("set_scale_total_sigma_scalar.scaling_factor = 0.8"),
    "sigma by period": _modified(f"set_scale_total_sigma_vector.scaling_factor = {_BY_MEASURE}"),
    "fixed sigma": _modified(f"set_fixed_total_sigma.total_sigma = {_BY_MEASURE}"),
    "delta": _modified("add_delta_to_total_std_scalar.delta = -0.2"),
    "deltas": _modified(f"add_delta_to_total_std_vector.delta = {_DELTAS}"),
    "tau and phi": _modified(
        "add_delta_to_tau_std_scalar.delta = 0.2", f"add_delta_to_phi_std_vector.delta = {_DELTAS}"
    ),
    "scale, then delta": _modified(
        "set_scale_total_sigma_scalar.scaling_factor = 0.5", "add_delta_to_total_std_scalar.delta = 0.4"
    ),
    "delta, then scale": _modified(
        "add_delta_to_total_std_scalar.delta = 0.4", "set_scale_total_sigma_scalar.scaling_factor = 0.5"
    ),
    "tau plus delta": _modified("set_total_std_as_tau_plus_delta.delta = 0.45"),
    "event term": _modified("set_between_epsilon.epsilon_tau = 0.5", base="BooreEtAl2014"),
    "split": _modified("add_between_within_stds.with_betw_ratio = 1.4", base="Campbell2003"),
    "Al Atik": _modified("sigma_model_alatik2015 = {}"),
    "single station": _modified('sigma_model_alatik2015 = { ergodic = false, tau_model = "cena" }'),
    "Swiss": _modified("apply_swiss_amplification = {}"),
    **{
        term: _modified(f"{term} = {{}}", base="BooreEtAl2014")
        for term in (
            "cy14_site_term",
            "ba08_site_term",
            "bssa14_site_term",
            "cb14_basin_term",
            "m9_basin_term",
        )
    },
    "nrcan15": _modified('nrcan15_site_term.kind = "linear"'),
    "ceus2020": _modified("ceus2020_site_term = { ref_vs30 = 3000, wimp = 0.8 }", base="Campbell2003"),
    "ceus2020 USGS": _modified(
        "ceus2020_site_term = { ref_vs30 = 760, wimp = 0.3, usgs = true }", base="Campbell2003SHARE"
    ),
    "Canada": '[NRCan15SiteTerm]\ngmpe_name = "Campbell2003SHARE"',
    "Canada linear": '[NRCan15SiteTermLinear]\ngmpe_name = "ToroEtAl2002SHARE"',
    "AvgPoe": f"[AvgPoeGMPE]\n{_TWO}",
    "Avg": f"[AvgGMPE]\n{_TWO}",
    "mixture": "[BooreEtAl2014]\nmixture_model = { factors = [0.8, 1.2], weights = [0.4, 0.6] }",
    "vertical": '[GulerceAbrahamson2011]\ngmpe_name = "CampbellBozorgnia2008"',
    **{
        f"AvgSA {name}": f'[GenericGmpeAvgSA]\ngmpe_name = "BooreEtAl2014"\ncorr_func = "{name}"\n'
        "avg_periods = [0.02, 0.08, 0.15, 0.53, 2.0]"
        for name in ("none", "baker_jayaram", "eshm20", "akkar")
    },
}


def measures_of(text):
    return ["AvgSA"] if "AvgSA" in text else IMS


def scenarios(count):
    """By the names of `hazard.parameters`. There are several of each magnitude, as OpenQuake needs."""
    random = np.random.default_rng(3)
    rjb_km, ztor_km = np.exp(random.uniform(0, 5, count)), random.uniform(0, 10, count)
    dip_deg = random.uniform(30, 90, count)
    return {
        "mag": np.sort(np.resize([5.2, 6.4, 7.5], count)),
        "rake_deg": random.choice([0.0, 90.0, -90.0], count),
        "dip_deg": dip_deg,
        "ztor_km": ztor_km,
        "zbot_km": ztor_km + 10 * np.sin(np.radians(dip_deg)),
        "width_km": np.full(count, 10.0),
        "depth_km": ztor_km + 3,
        "rjb_km": rjb_km,
        "rx_km": -rjb_km,
        "ry0_km": np.zeros(count),
        "rrup_km": np.hypot(rjb_km, ztor_km),
        "repi_km": rjb_km + 2,
        "rhypo_km": np.hypot(rjb_km + 2, ztor_km + 3),
        "vs30": np.resize([210.0, 450.0, 760.0, 1300.0, 2400.0], count),
        "z1pt0_m": random.uniform(10, 600, count),
        "z2pt5_km": random.uniform(0.2, 9, count),
        "amplfactor": random.uniform(-0.5, 0.5, count),
    }


def built(text):
    ((name, options),) = tomllib.loads(text).items()
    return gmm.build(name, options)


def chances(model, values, ims):
    """Of exceedance, as (scenario, measure, level)."""
    inputs = gmm.Inputs(**{name: values[name] for name in model.requires})
    total = 0
    for weight, part in model.mixture:
        ln_median, sigma = (each.T[..., None] for each in part.evaluate(inputs, ims))
        total = total + weight * truncnorm.sf((np.log(LEVELS_G) - ln_median) / sigma, -TRUNCATION, TRUNCATION)
    return total
