"""What each type of uncertainty in a source-model logic tree does to a source."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hazard.errors import InputError
from hazard.formats.openquake.nrml import Element
from hazard.formats.openquake.sources import geometry
from hazard.formats.openquake.sources.distributions import (
    EvenRates,
    TruncatedExponential,
    read_incremental,
    row_count,
)
from hazard.formats.openquake.sources.reader import Entry, SourceReader
from hazard.model import FaultSource, SimpleSurface, Surface
from hazard.model.values import require

Change = Callable[[Entry], Entry]

_EXPONENTIAL: dict[str, Callable[..., TruncatedExponential]] = {
    "abGRAbsolute": lambda rates, a, b: replace(rates, a=a, b=b),
    "bGRAbsolute": lambda rates, b: replace(rates, b=b),
    "maxMagGRAbsolute": lambda rates, largest: replace(rates, max_magnitude=largest),
    "bGRRelative": lambda rates, step: rates.with_same_moment_rate(b=rates.b + step),
    "maxMagGRRelative": lambda rates, step: rates.with_same_moment_rate(
        max_magnitude=rates.max_magnitude + step
    ),
    "maxMagGRRelativeNoMoBalance": lambda rates, step: replace(
        rates, max_magnitude=rates.max_magnitude + step
    ),
}
_DIPS = ("simpleFaultDipAbsolute", "simpleFaultDipRelative")
_GEOMETRIES = {
    "simpleFaultGeometryAbsolute": ("simpleFaultSource", "simpleFaultGeometry"),
    "complexFaultGeometryAbsolute": ("complexFaultSource", "complexFaultGeometry"),
    "characteristicFaultGeometryAbsolute": ("characteristicFaultSource", "surface"),
}
RATE_KINDS = (*_EXPONENTIAL, "incrementalMFDAbsolute")
KINDS = (*RATE_KINDS, *_DIPS, *_GEOMETRIES)


def read_change(kind: str, model: Element, reader: SourceReader) -> Change:
    """The change that an <uncertaintyModel> describes. Its errors name the branch and the source."""
    with model.blamed():
        change = _change(kind, model, reader)

    def apply(entry: Entry) -> Entry:
        try:
            return change(entry)
        except InputError as error:
            raise model.error(f"{kind} on source {entry.source.id!r}: {error.cause}") from None

    return apply


def _change(kind: str, model: Element, reader: SourceReader) -> Change:
    if kind in _GEOMETRIES:
        source_kind, tag = _GEOMETRIES[kind]
        shape = model.allow(children=[tag]).one(tag)
        parts = geometry.surface_parts(shape) if tag == "surface" else [shape]
        surface = geometry.read_surface(parts)
        own_km = parts[0].number("spacing") if "spacing" in parts[0].attributes else None
        return partial(_with_surface, source_kind, surface, reader.mesh_km(surface, own_km))
    if kind == "incrementalMFDAbsolute":
        return partial(
            _with_rates, read_incremental(model.allow(children=["incrementalMFD"]).one("incrementalMFD"))
        )
    values, needed = model.allow().numbers().tolist(), 2 if kind == "abGRAbsolute" else 1
    require(len(values) == needed, f"{kind} takes {needed} number{'s' * (needed > 1)}, not {len(values)}")
    if kind in _DIPS:
        return partial(_with_dip, values[0], kind.endswith("Relative"))
    return partial(_with_exponential, _EXPONENTIAL[kind], values)


def _with_exponential(
    change: Callable[..., TruncatedExponential], values: list[float], entry: Entry
) -> Entry:
    fits = all(isinstance(rates, TruncatedExponential) for rates in entry.recurrences)
    require(fits, "it has no truncGutenbergRichterMFD")
    return replace(entry, recurrences=tuple(change(rates, *values) for rates in entry.recurrences))


def _with_rates(rates: EvenRates, entry: Entry) -> Entry:
    require(all(isinstance(old, EvenRates) for old in entry.recurrences), "it has no incrementalMFD")
    return replace(entry, recurrences=(rates,) * sum(map(row_count, entry.recurrences)))


def _with_dip(degrees: float, is_relative: bool, entry: Entry) -> Entry:
    require(entry.kind == "simpleFaultSource", "it is no simpleFaultSource")
    source = entry.source
    assert isinstance(source, FaultSource) and isinstance(source.surface, SimpleSurface)
    surface = replace(source.surface, dip_deg=degrees + is_relative * source.surface.dip_deg)
    if source.mesh_km is not None:
        geometry.check_mesh(surface, source.mesh_km)
    return replace(entry, source=replace(source, surface=surface))


def _with_surface(kind: str, surface: Surface, mesh_km: float | None, entry: Entry) -> Entry:
    require(entry.kind == kind, f"it is no {kind}")
    assert isinstance(entry.source, FaultSource)
    return replace(entry, source=replace(entry.source, surface=surface, mesh_km=mesh_km))
