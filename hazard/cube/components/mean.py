"""The exact mean over all paths.

That of rates is linear in the components. That of probabilities is not, but the chance of no exceedance
is a product over groups, and so can be averaged one branch set at a time. Factors are kept as rates.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hazard.cube.reductions import probability_years
from hazard.model import Statistics
from hazard.model.logic_tree.components import Components
from hazard.model.logic_tree.elimination import Step
from hazard.model.logic_tree.paths import ABSENT
from hazard.model.values import Floats


class ExactMean:
    """Of (component, column) rates. Calls after the first redo only what their other weights touch."""

    def __init__(self, components: Components, rates: NDArray[np.floating], rules: Statistics):
        self._components, self._rates, self._years = components, rates, probability_years(rules)
        self._first: tuple[Sequence[Floats], list[Floats | None]] | None = None

    def under(self, weights: Sequence[Floats]) -> Floats:
        """`weights` has those of each set's branches."""
        if self._years is None:
            return self._components.probabilities(weights) @ self._rates
        steps, left = self._components.elimination
        factors = list(self._of_groups)
        for step in steps:
            if self._first and self._is_as_at_first(step, weights, factors):
                factors.append(self._first[1][len(factors)])
            else:
                factors.append(self._averaged(step, weights, factors))
        self._first = self._first or (weights, factors)
        return sum(
            (own[0] for number in left if (own := factors[number]) is not None),
            np.zeros(self._rates.shape[1]),
        )

    @cached_property
    def _of_groups(self) -> list[Floats | None]:
        """None for a factor that is 0 throughout, as are those of most groups at any one site."""
        starts = self._components.starts
        is_felt = np.logical_or.reduceat(self._rates.any(axis=1), starts[:-1])
        groups = zip(starts[:-1], starts[1:], is_felt, strict=True)
        return [self._rates[start:end].astype(np.float64) if felt else None for start, end, felt in groups]

    def _is_as_at_first(self, step: Step, weights: Sequence[Floats], factors: list[Floats | None]) -> bool:
        assert self._first is not None
        first_weights, first_factors = self._first
        same_inputs = all(factors[number] is first_factors[number] for number in step.inputs)
        return same_inputs and weights[step.set_index] is first_weights[step.set_index]

    def _averaged(self, step: Step, weights: Sequence[Floats], factors: list[Floats | None]) -> Floats | None:
        from hazard.cube.components.kernels import rates_of_mean_probabilities  # numba is slow to import

        total, starts = None, self._components.starts
        for number, rows in step.inputs.items():
            if (factor := factors[number]) is not None:
                total = np.zeros((len(rows), factor.shape[1])) if total is None else total
                first = starts[number] if number < len(starts) - 1 else 0  # a group's values are components
                total[rows != ABSENT] += factor[rows[rows != ABSENT] - first]
        if total is None:
            return None
        of_rows = np.append(weights[step.set_index], 1.0)[step.branch]
        return rates_of_mean_probabilities(total, of_rows, step.starts, self._years)
