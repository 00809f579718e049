"""Names and units of intensity measures."""

import re

from hazard.errors import InputError

STANDARD_GRAVITY_M_S2 = 9.80665
INTENSITY = "INTENSITY"

_UNITS = {"PGA": "g", "PGV": "cm/s", INTENSITY: "EMS-98"}
_SPECTRAL = re.compile(r"SA\s*\(\s*(\d+[.,]?\d*|\.\d+)\s*S?\s*\)")


def canonical_im(name: str) -> str:
    """The stored spelling of a measure: `pga` gives `PGA`, `sa(0.20)` gives `SA(0.2)`."""
    upper = name.strip().upper()
    if upper in _UNITS:
        return upper
    spectral = _SPECTRAL.fullmatch(upper)
    if spectral and (period := float(spectral[1].replace(",", "."))) > 0:
        return f"SA({period})"
    raise InputError(f"unknown intensity measure {name!r}; use PGA, PGV, {INTENSITY} or SA(period in s)")


def period_s(im: str) -> float | None:
    """The oscillator period of a canonical name: 0 for PGA, None for measures outside the spectrum."""
    if im.startswith("SA("):
        return float(im[3:-1])
    return 0.0 if im == "PGA" else None


def unit_of(im: str) -> str:
    return _UNITS.get(im, "g")


def is_lognormal(im: str) -> bool:
    """Macroseismic intensity is normal in itself; every other measure is normal in its logarithm."""
    return im != INTENSITY
