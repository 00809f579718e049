"""Maximum magnitudes by Bayes' rule (Johnston et al. 1994; Grünthal et al. 2018, section 5.1)."""

from dataclasses import dataclass

import numpy as np

from hazard.errors import located
from hazard.model.values import Floats, require
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.methods.zoned.discretisation import equally_weighted
from hazard.seismicity.methods.zoned.keys import MmaxKeys, TerraneKeys
from hazard.seismicity.methods.zoned.superzones import WHOLE, Superzones, read_rows, spelt_as, unique_ids

MMAX_BRANCHES = ("1", "2", "3", "4", "5")

_GRID_CELLS = 2000


@dataclass(frozen=True)
class Posterior:
    """A normal prior between two cuts, times the likelihood of `events` above `from_magnitude`."""

    mean: float
    sigma: float
    lower: float
    upper: float
    events: int = 0
    from_magnitude: float = 0.0
    b: float = 1.0

    def __post_init__(self) -> None:
        require(
            self.lower + 0.01 < self.upper,
            f"the upper cut of Mmax, {self.upper:g}, is not above its lower cut, {self.lower:g}",
        )

    def density(self) -> tuple[Floats, Floats]:
        step = (self.upper - self.lower) / _GRID_CELLS
        magnitudes = self.lower + step * (np.arange(_GRID_CELLS) + 0.5)
        ln_density = -0.5 * ((magnitudes - self.mean) / self.sigma) ** 2
        if self.events:
            ln_density -= self.events * np.log1p(-(10 ** (-self.b * (magnitudes - self.from_magnitude))))
        density = np.exp(ln_density - ln_density.max())
        return magnitudes, density / (density.sum() * step)

    def branches(self) -> tuple[float, ...]:
        return tuple(np.round(equally_weighted(*self.density(), len(MMAX_BRANCHES)), 3).tolist())


@dataclass(frozen=True)
class Mmax:
    values: tuple[float, ...]  # equally likely
    largest_observed: float | None
    posterior: Posterior | None = None  # None: the values were given


def superzone_mmax(keys: MmaxKeys, superzones: Superzones, events: Catalogue) -> dict[str, Mmax]:
    areas = superzones.areas("mmax")
    given = _read_given(keys.given, list(areas)) if keys.given else {}
    with located(None, "mmax.paleoseismic"):
        paleoseismic = {spelt_as(name, areas, "superzone"): size for name, size in keys.paleoseismic.items()}
        for label in paleoseismic:
            require(label not in given, f"superzone {label} has given values, which this would not change")
    found = {}
    for label, area in areas.items():
        inside = events.take(events.inside(area))
        largest = float(inside.magnitude.max()) if len(inside) else None
        if label in given:
            found[label] = Mmax(given[label], largest)
            continue
        with located(None, f"Mmax of superzone {label}"):
            terrane, observed_in_terrane = _terrane(label, keys, superzones, events)
            posterior = Posterior(
                terrane.mean,
                terrane.sigma,
                lower=max(keys.smallest, largest or 0, paleoseismic.get(label, 0)),
                upper=observed_in_terrane + terrane.increment,
                events=int(inside.at_or_above(keys.likelihood_from_magnitude).sum()),
                from_magnitude=keys.likelihood_from_magnitude - 1e-4,  # an event may lie exactly on it
                b=keys.likelihood_b,
            )
        found[label] = Mmax(posterior.branches(), largest, posterior)
    return found


def _terrane(
    label: str, keys: MmaxKeys, superzones: Superzones, events: Catalogue
) -> tuple[TerraneKeys, float]:
    """A superzone's terrane, and the largest magnitude observed anywhere in that."""
    require(keys.terranes, "give its values in mmax.given, or its prior in mmax.terranes")
    names = sorted({zone.superzones["terrane"] for zone in superzones.zones_in("mmax")[label]})
    require(len(names) == 1, f"it spans the terranes {' and '.join(names)}; split it")
    if names == [WHOLE]:
        require(len(keys.terranes) == 1, "several terranes need the attribute superzones.terrane")
        [terrane] = keys.terranes.values()
    else:
        terrane = keys.terranes[spelt_as(names[0], keys.terranes, "terrane")]
    if terrane.largest_observed is not None:
        return terrane, terrane.largest_observed
    magnitudes = events.magnitude[events.inside(superzones.areas("terrane")[names[0]])]
    require(len(magnitudes), f"no event lies in the terrane {names[0]}; give its largest_observed")
    return terrane, float(magnitudes.max())


def _read_given(path: str, labels: list[str]) -> dict[str, tuple[float, ...]]:
    columns = [f"mmax_{branch}" for branch in MMAX_BRANCHES]
    table = read_rows(path, *columns)
    values, given = np.column_stack([table.numbers(column) for column in columns]), {}
    for row, name in enumerate(unique_ids(table)):
        with located(path, table.place(row)):
            require(np.all((values[row] > 0) & (values[row] <= 10)), "Mmax must be between 0 and 10")
            given[spelt_as(name, labels, "superzone")] = tuple(values[row].tolist())
    return given
