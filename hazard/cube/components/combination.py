"""The statistics of one tree, for any measure and return period."""

import threading
from collections.abc import Sequence

import numpy as np
from cachetools import LRUCache

from hazard.cube.components.mean import ExactMean
from hazard.cube.components.quantiles import Quantiles, quantiles_of
from hazard.cube.components.sample import PathSample, Rates
from hazard.cube.components.sizes import DRAWN_AT_ONCE, WIDTH
from hazard.model import Statistics
from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.paths import weights_of
from hazard.model.values import Floats

SAMPLES_KEPT = 4  # only trees whose weights differ by measure or return period have more than one


class Combination:
    """Keep one for each process: it holds the sampled paths. Thread-safe."""

    def __init__(self, components: Components, rules: Statistics):
        self.components, self.rules = components, rules
        self._samples: LRUCache = LRUCache(SAMPLES_KEPT)
        self._lock = threading.Lock()

    def weights(self, im: str | None, years: float | None = None) -> list[Floats]:
        """Of each set's branches: for a measure's curves, or for its map at a return period."""
        return weights_of(self.components.branch_sets, im, years)

    def sample(self, weights: Sequence[Floats]) -> PathSample:
        key = key_of(weights)
        with self._lock:
            if key not in self._samples:
                self._samples[key] = PathSample(self.components, weights, self.rules.quantile_paths)
            return self._samples[key]

    def mean(self, rates: Rates, weights: Sequence[Floats]) -> Rates:
        """(...) from (component, ...)."""
        mean = ExactMean(self.components, rates.reshape(len(rates), -1), self.rules).under(weights)
        return mean.astype(np.float32).reshape(rates.shape[1:])

    def quantiles(self, rates: Rates, weights: Sequence[Floats], quantiles: Sequence[float]) -> Quantiles:
        return quantiles_of(self.sample(weights), self.components.starts, rates, quantiles, self.rules)


def key_of(weights: Sequence[Floats]) -> bytes:
    return np.concatenate(weights).tobytes()


def combining_bytes(rules: Statistics, components: Components | None = None) -> int:
    """What statistics need beside the rates: sums, their sorted copy, and samples being drawn and kept."""
    sets, groups = (len(components.branch_sets), len(components.groups)) if components else (0, 0)
    sums = 3 * 4 * WIDTH * rules.quantile_paths
    return (
        sums
        + DRAWN_AT_ONCE * (20 * sets + 20 * groups)
        + 2 * (SAMPLES_KEPT + 1) * groups * rules.quantile_paths
    )
