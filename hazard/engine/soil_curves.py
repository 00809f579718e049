"""A job's rates on soil, from those on rock."""

import threading

import numpy as np
from cachetools import LRUCache

from hazard.engine.convolution import Convolution, OpenQuakeConvolution, RateConvolution
from hazard.model import Job
from hazard.model.levels import own_levels
from hazard.model.values import Indices, Singles

_CURVES_AT_ONCE = 2048  # each is refined to some hundreds of levels
_CONVOLUTIONS_KEPT = 64
_INDEX_BYTES = 20
_SCRATCH_BYTES = 100_000_000


class SoilCurves:
    """Thread-safe."""

    def __init__(self, job: Job, extends: bool = True):
        """`extends` is that of `RateConvolution`."""
        assert job.soil is not None
        self._job, self._soil, self._extends = job, job.soil, extends
        self.alternative_of = job.soil.alternative_of(job.tree)
        self._codes = np.array(job.soil.codes_of(job.sites))
        self._convolutions: LRUCache = LRUCache(_CONVOLUTIONS_KEPT)
        self._lock = threading.Lock()

    def of(self, rock: Singles, alternatives: Indices, sites: slice, im: int) -> Singles:
        """(row, site, level) from the same on rock, and each row's alternative."""
        soil = np.zeros((*rock.shape[:2], self._job.levels.shape[1]), np.float32)
        codes, count = self._codes[sites], len(self._soil.rock_levels[self._job.ims[im]])
        is_felt = rock[:, :, 0] != 0
        for code in np.unique(codes):
            for alternative in np.unique(alternatives):
                convolve = self._convolution(str(code), im, int(alternative))
                cells = np.argwhere(is_felt & (alternatives == alternative)[:, None] & (codes == code))
                for start in range(0, len(cells), _CURVES_AT_ONCE):
                    rows, columns = cells[start : start + _CURVES_AT_ONCE].T
                    found = convolve(rock[rows, columns, :count].astype(np.float64))
                    soil[rows, columns] = np.pad(found, [(0, 0), (0, soil.shape[2] - found.shape[1])], "edge")
        return soil

    def tile_bytes(self, branch_count: int, site_count: int) -> int:
        return branch_count * site_count * (4 * self._job.levels.shape[1] + _INDEX_BYTES) + _SCRATCH_BYTES

    def _convolution(self, code: str, im: int, alternative: int) -> Convolution:
        with self._lock:
            if (code, im, alternative) not in self._convolutions:
                soil, name = self._soil, self._job.ims[im]
                function = soil.functions[code][name][alternative]
                given = soil.rock_levels[name], function, own_levels(self._job.levels[im])
                self._convolutions[code, im, alternative] = (
                    RateConvolution(*given, self._extends)
                    if soil.method == "rates"
                    else OpenQuakeConvolution(*given, soil.method == "openquake_convolution", soil.years)
                )
            return self._convolutions[code, im, alternative]
