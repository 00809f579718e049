"""Catalogues drawn from a known Gutenberg-Richter law."""

import numpy as np

from hazard.seismicity.catalogue.events import Catalogue


def mid_year(years):
    start = (np.asarray(years) - 1970).astype("datetime64[Y]")
    return start.astype("datetime64[ms]") + np.timedelta64(180, "D")


def simulate(seed, completeness, rate=20.0, b=1.0, top=7.0, step=0.0, bounds=(7.0, 47.0, 10.0, 50.0)):
    """`rate` events a year are listed at or above the smallest complete magnitude.

    Before its complete period an event is recorded one time in ten.
    """
    random = np.random.default_rng(seed)
    first_year = min(completeness.first_years) - 50
    length = completeness.end_year + 1 - first_year
    count = random.poisson(rate * length)
    bottom = completeness.magnitudes[0] - step / 2
    magnitude = bottom - np.log10(1 - random.random(count) * (1 - 10 ** (-b * (top - bottom)))) / b
    if step:
        magnitude = bottom + step * (np.floor((magnitude - bottom) / step) + 0.5)
    year = first_year + random.integers(length, size=count)
    since = np.array(completeness.first_years)[np.searchsorted(completeness.magnitudes, magnitude + 1e-9) - 1]
    recorded = (year >= since) | (random.random(count) < 0.1)
    west, south, east, north = bounds
    catalogue = Catalogue(
        time=mid_year(year) + random.integers(-15e9, 15e9, count).astype("timedelta64[ms]"),
        magnitude=magnitude,
        lon=random.uniform(west, east, count),
        lat=np.degrees(np.arcsin(random.uniform(*np.sin(np.radians([south, north])), count))),
        depth_km=random.uniform(2, 20, count),
    )
    return catalogue.take(recorded)


def write_csv(path, catalogue):
    rows = zip(
        catalogue.time, catalogue.lon, catalogue.lat, catalogue.depth_km, catalogue.magnitude, strict=True
    )
    lines = [f"{time},{lon:.4f},{lat:.4f},{km:.1f},{mw:.4f}" for time, lon, lat, km, mw in rows]
    path.write_text("\n".join(["time,lon,lat,depth_km,mw", *lines]).replace("nan", "") + "\n")
    return path
