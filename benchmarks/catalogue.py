"""Declustering a million events, and smoothing 30,000 onto a European grid of 0.1 degrees.

The events are simulated: clustered in belts, with aftershocks. Both steps use one core.
"""

import json
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from hazard.seismicity.catalogue.declustering import decluster
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.catalogue.files import read_catalogue
from hazard.seismicity.estimation.bandwidths import Bandwidth
from hazard.seismicity.estimation.smoothing import Grid, shares_between, smooth

EUROPE = (-32.0, 34.0, 45.0, 72.0)


def simulated(count: int, min_magnitude: float, years: int) -> Catalogue:
    random = np.random.default_rng(1)
    centres = random.uniform((-10, 36), (42, 60), (300, 2))
    place = centres[random.integers(300, size=count)] + random.normal(0, 0.7, (count, 2))
    day = random.uniform(0, 365.25 * years, count)
    magnitude = np.minimum(min_magnitude + random.exponential(1 / np.log(10), count), 8.5)
    followers = count // 2
    productivity = 10 ** (0.8 * magnitude[followers:])
    parent = followers + random.choice(count - followers, followers, p=productivity / productivity.sum())
    place[:followers] = place[parent] + random.normal(0, 0.08, (followers, 2))
    day[:followers] = day[parent] + 10 ** random.uniform(-3, 2.5, followers)
    times = np.datetime64("1990-01-01", "ms") + (day * 86_400_000).astype("timedelta64[ms]")
    return Catalogue(time=times, magnitude=magnitude.round(1), lon=place[:, 0], lat=place[:, 1])


def measure(folder: Path) -> dict:
    events, path = simulated(1_000_000, 2.0, 30), folder / "million.csv"
    rows = zip(events.time.astype(str), events.lon, events.lat, events.magnitude, strict=True)
    with path.open("w") as file:
        file.write("time,lon,lat,mag\n")
        file.writelines(f"{when},{lon:.4f},{lat:.4f},{mw:.1f}\n" for when, lon, lat, mw in rows)
    start = time.perf_counter()
    events = read_catalogue(path)
    read = time.perf_counter()
    main_shocks = decluster(events)
    declustered = time.perf_counter()
    path.unlink()

    events = simulated(30_000, 4.3, 200)
    bandwidths_km = Bandwidth(3.814, 0.418).km(events.magnitude)
    before_smoothing = time.perf_counter()
    rates = shares_between(events.magnitude, np.arange(43, 86) / 10) / 200
    cells, outside = smooth(Grid.covering(EUROPE, 0.1), events.lon, events.lat, rates, bandwidths_km)
    return {
        "read_million_s": round(read - start, 1),
        "decluster_million_s": round(declustered - read, 1),
        "main_shocks": len(main_shocks),
        "smooth_30000_s": round(time.perf_counter() - before_smoothing, 1),
        "cells": cells.shape[1],
        "smoothed_rate_over_catalogue_rate": (cells.sum() + outside) / (30_000 / 200),
        "cpu_s": round(time.process_time(), 1),
        "peak_memory_gb": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, 2),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=2))
