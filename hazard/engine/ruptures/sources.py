"""From a source and its rates to pairs, whatever its kind."""

from collections.abc import Iterator

import numpy as np

from hazard.engine.ruptures.faults import fault_pairs
from hazard.engine.ruptures.hypocentral import point_pairs, rectangle_pairs
from hazard.engine.ruptures.pairs import Pairs, Request
from hazard.errors import located
from hazard.model import FaultSource, Source
from hazard.model.values import Floats


def pairs_of(
    source: Source, magnitudes: Floats, patterns: Floats | None, request: Request
) -> Iterator[Pairs]:
    """`patterns` are the (pattern, magnitude, point) shares of a source whose points have their own rates."""
    with located(None, f"source {source.id!r}"):
        if isinstance(source, FaultSource) and source.ruptures != "hypocentres":
            yield from fault_pairs(source, magnitudes, request)
        elif isinstance(source, FaultSource) or source.scaling is None:
            yield from point_pairs(source, magnitudes, patterns, request)
        else:
            yield from rectangle_pairs(source, magnitudes, patterns, request)


def split_rates(rates: Floats) -> tuple[Floats | None, Floats]:
    """A member's rates as patterns, if its points differ, times (variant, pattern, magnitude) totals."""
    if rates.ndim == 2:
        return None, rates[:, None]
    totals = rates.sum(axis=1)
    shares = (rates / np.where(totals > 0, totals, 1)[:, None]).transpose(0, 2, 1)
    numbers: dict[bytes, int] = {}
    pattern_of = [numbers.setdefault(each.astype(np.float32).tobytes(), len(numbers)) for each in shares]
    _, examples = np.unique(pattern_of, return_index=True)
    return shares[examples], np.eye(len(numbers))[pattern_of][..., None] * totals[:, None]
