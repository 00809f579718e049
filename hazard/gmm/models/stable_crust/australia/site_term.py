"""How Australia's 2023 hazard model takes models of rock to other ground. Their own reports do not."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from hazard.gmm.base import Inputs
from hazard.gmm.equation import Equation, Predictions
from hazard.gmm.models.active_crust.nga import boore2014


class _RockModel(Equation):
    """Where it reads Vs30, it has the site term of Seyhan & Stewart (2014), which is that of Boore 2014."""

    rock_vs30: float
    vs30_jumps = ()

    @abstractmethod
    def on_rock(self, x: Inputs) -> Callable[[str], tuple[Any, Any]]:
        """ln median and sigma by measure."""

    def predict(self, x: Inputs, ims: Sequence[str]) -> Predictions:
        on_rock = self.on_rock(x)
        if "vs30" not in self.requires:
            yield from map(on_rock, ims)
            return
        pga = cache(lambda: on_rock("PGA"))
        to_760 = 0.6 * math.log(self.rock_vs30 / 760)  # by the linear site term of PGA
        site = boore2014.site_terms(x.vs30, lambda: pga()[0] + to_760, from_vs30=self.rock_vs30)
        for im in ims:
            ln_rock, sigma = pga() if im == "PGA" else on_rock(im)
            yield ln_rock + site(im), sigma
