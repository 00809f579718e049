"""What the branches along one path do to a source, taken together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hazard.formats.scenario.schema import NumberColumn, RateBranch

SLIP_RATE = "slip_rate_mm_per_year"
SLIP_KEYS = (SLIP_RATE, "law", "rigidity_gpa", "coupling", "probability_of_activity", "magnitude_sigma")
_RATE_KEYS = ("a", "b", "mmax", "mmax_from_area", *SLIP_KEYS)
_SHAPE_KEYS = (
    *("dip_deg", "upper_depth_km", "lower_depth_km", "scaling"),
    *("depths", "depth_km", "mechanisms", "rake_deg"),
)
# A later level that gives a thing in one way overrules an earlier one that gave it in the other.
_PAIRS = {"mmax": "mmax_from_area", "depths": "depth_km", "mechanisms": "rake_deg"}
OTHER_WAY = _PAIRS | {second: first for first, second in _PAIRS.items()}


@dataclass(frozen=True)
class Change:
    z: float | None = None
    rate_factor: float = 1.0
    slip_rate_factor: float = 1.0
    mmax_shift: float = 0.0
    rates: Mapping[str, Any] = field(default_factory=dict)  # keys of `rates` that are replaced
    shape: Mapping[str, Any] = field(default_factory=dict)  # and keys of the source

    def then(self, branch: RateBranch) -> "Change":
        sets_mmax = branch.mmax is not None or branch.mmax_from_area is not None
        shape = _replaced(self.shape, branch, _SHAPE_KEYS)
        if branch.scaling and "scaling" in self.shape:
            shape["scaling"] = self.shape["scaling"].with_keys_of(branch.scaling)
        return Change(
            z=self.z if branch.z is None else (self.z or 0.0) + branch.z,
            rate_factor=self.rate_factor * _or_1(branch.rate_factor),
            slip_rate_factor=self.slip_rate_factor * _or_1(branch.slip_rate_factor),
            mmax_shift=(0.0 if sets_mmax else self.mmax_shift) + (branch.mmax_shift or 0.0),
            rates=_replaced(self.rates, branch, _RATE_KEYS),
            shape=shape,
        )

    def for_source(self, number: Callable[[NumberColumn, str], float]) -> "Change":
        """With the source's own values in place of columns."""
        own = {key: number(it, key) for key, it in self.rates.items() if isinstance(it, NumberColumn)}
        return replace(self, rates={**self.rates, **own}) if own else self

    @property
    def moves_moment(self) -> bool:
        """As a side effect, unless it is balanced again."""
        keys = {"b", "mmax", "mmax_from_area", "dip_deg", "upper_depth_km", "lower_depth_km"}
        return self.mmax_shift != 0 or not keys.isdisjoint([*self.rates, *self.shape])


def changes_sources(branches: Sequence[RateBranch]) -> bool:
    return any(Change().then(branch) != Change() for branch in branches)


def _or_1(factor: float | None) -> float:
    return 1.0 if factor is None else factor


def _replaced(earlier: Mapping[str, Any], branch: RateBranch, keys: Sequence[str]) -> dict[str, Any]:
    given = {key: value for key in keys if (value := getattr(branch, key)) is not None}
    return {key: value for key, value in earlier.items() if OTHER_WAY.get(key) not in given} | given
