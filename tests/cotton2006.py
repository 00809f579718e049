"""The quantities in Figures 4 and 5 of Cotton et al. (2006), for the branches in jobs/cotton2006."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hazard import gmm
from hazard.gmm.earthquake import Earthquake
from hazard.gmm.stochastic.hosts import HOSTS, host_name_of
from hazard.selection.candidates import candidates

FOLDER = Path(__file__).resolve().parents[1] / "jobs" / "cotton2006"
CANDIDATES = candidates(FOLDER / "adjusted.toml")
MAGNITUDE, FREQUENCIES_HZ = 6.5, (1, 5, 10)
TARGET_VS30, TARGET_KAPPA_S = 650, 0.0125
STAGES = {
    "published": "Without adjustments",
    "compatible": "With compatible parameters",
    "target": "Also from host to target",
}
_IMS = [f"SA({1 / hz})" for hz in FREQUENCIES_HZ]
_EARTHQUAKE = Earthquake(rake_deg=90, dip_deg=45)


def _host_of(candidate):
    return HOSTS[host_name_of(candidate.motion.name)]


def ln_medians(stage, distances_km):
    """(model, frequency, distance). Each model stands for its own rock, until the last stage."""
    inputs = _EARTHQUAKE.inputs(MAGNITUDE, distances_km)
    if stage == "published":  # one number is entered as whichever distance a model takes
        inputs = replace(inputs, rrup_km=distances_km, rhypo_km=distances_km, repi_km=distances_km)
    steps = {"published": slice(0), "compatible": slice(-1), "target": slice(None)}[stage]
    found = []
    for each in CANDIDATES:
        model = gmm.build(each.motion.name, each.motion.options, each.motion.adjustments[steps])
        found.append(model.evaluate(replace(inputs, vs30=_host_of(each).rock_vs30), _IMS)[0])
    return np.array(found)


def spread(stage, distance_km):
    """The highest median over the lowest, by frequency."""
    return np.exp(np.ptp(ln_medians(stage, np.array([float(distance_km)]))[..., 0], axis=0))


def _ln_spectrum(source, frequencies_hz, distances_km):
    return np.array(
        [source.ln_motions(f"SA({1 / hz})", np.array([MAGNITUDE]), distances_km)[0] for hz in frequencies_hz]
    )


def over_own_host(rjb_km):
    """Each compatible model over the stochastic model that Table 5 gives as its equivalent."""
    rhypo_km = _EARTHQUAKE.inputs(MAGNITUDE, rjb_km).rhypo_km
    hosts = [_ln_spectrum(_host_of(each).point_source, FREQUENCIES_HZ, rhypo_km) for each in CANDIDATES]
    return np.exp(ln_medians("compatible", rjb_km) - hosts)


def site_factors(host_name, frequencies_hz):
    """Ratios of response spectra at 20 km: for Vs30 alone from Table 2's, and with kappa from Table 5's."""
    host = HOSTS[host_name]
    source = host.point_source

    def ln_spectrum(**changes):
        return _ln_spectrum(replace(source, **changes), frequencies_hz, np.array([20.0]))[:, 0]

    return (
        np.exp(ln_spectrum(vs30=TARGET_VS30) - ln_spectrum(vs30=host.rock_vs30)),
        np.exp(ln_spectrum(vs30=TARGET_VS30, kappa_s=TARGET_KAPPA_S) - ln_spectrum()),
    )
