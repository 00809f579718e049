"""Which rows of a catalogue are not earthquakes. A column headed `type` may be about something else."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from hazard.io.tables import Table, header_key
from hazard.io.text import folded
from hazard.model.values import require
from hazard.seismicity.catalogue.columns import CatalogueColumns
from hazard.seismicity.catalogue.events import Catalogue

_EARTHQUAKE = re.compile(
    r"(?:\w+[ _-])?(?:earthquake|tectonic)|erdbeben|tektonisch|terremoto|deprem"
    r"|(?:main|fore|after)[ -]?shock|not[ _]reported|unknown|eq|uk|[ksfd]e"
)
# QuakeML's types of event, and what agencies add to them.
_NOT_AN_EARTHQUAKE = re.compile(
    r"blast|explosion|quarry|mining|\bmine\b|rock ?(?:burst|fall|slide)|collapse|nuclear|landslide|avalanche"
    r"|debris|sonic|acoustic|thunder|meteor|crash|ice ?quake|eruption|tremor|long.period|induced"
    r"|anthropogenic|injection|extraction|reservoir|road cut|levee|industrial|atmospheric|other event"
    r"|not existing|not locatable|duplicate|\bfake\b|\bnoise\b|spreng|induziert|bergbau|gebirgsschlag"
    r"|esplosione|patlatma"
)
# The ISC's codes: known or suspected, then chemical, induced, landslide, mining, nuclear, rock burst or
# experiment. Some are also codes of mechanisms, so they count only in a column that holds types of event.
_CODE_OF_ANOTHER_EVENT = re.compile(r"[ks][chilmnrx]|ls|qb|ex|nt|other")
_WITHDRAWN = ("rejected", "deleted", "duplicate")
_STATUS_HEADERS = ("status", "evaluationstatus")
_AMBIGUOUS_HEADERS = ("type", "typ", "tip", "tipo", "et")


def without_other_events(
    events: Catalogue, columns: CatalogueColumns, wanted: Sequence[str] | None
) -> Catalogue:
    """`wanted` are the types to keep, or "all". Without them, only what is known to be no earthquake goes.

    The `line` of each event must be its row in the table.
    """
    table, kept = columns.table, None if wanted is None else set(map(folded, wanted))
    events = _without_withdrawn(events, table)
    if kept is not None and "all" in kept:
        return events
    position = _event_type_column(columns, kept or set())
    if position is None:
        require(kept is None, "event types are asked for, but no column holds them")
        return events
    kinds, kind_of = np.unique([folded(text) for text in table.texts(position)], return_inverse=True)
    has_codes = _holds_event_types(columns, position)
    for index, kind in enumerate(kinds.tolist()):
        if _is_another_event(kind, has_codes) if kept is None else kind not in kept:
            events = events.keep(kind_of[events.line] != index, f"event type {kind[:40]!r}")
    left = Counter(kinds[kind_of[events.line]].tolist()).most_common()
    if kept is None and (
        strange := [(kind, n) for kind, n in left if kind and not _EARTHQUAKE.fullmatch(kind)]
    ):
        counts = ", ".join(f"{count:,} {kind[:40]!r}" for kind, count in strange[:8])
        table.note(
            f"these values of {table.headers[position]!r} are not known, and count as earthquakes: {counts}"
        )
    return events


def _without_withdrawn(events: Catalogue, table: Table) -> Catalogue:
    for position, header in enumerate(table.headers):
        if header_key(header) in _STATUS_HEADERS:
            statuses = np.strings.lower(table.cells[:, position])
            for status in _WITHDRAWN:
                events = events.keep(statuses[events.line] != status, f"status {status!r}")
    return events


def _is_another_event(kind: str, has_codes: bool) -> bool:
    words = kind.replace("_", " ")
    return bool(_NOT_AN_EARTHQUAKE.search(words) or (has_codes and _CODE_OF_ANOTHER_EVENT.fullmatch(kind)))


def _holds_event_types(columns: CatalogueColumns, position: int) -> bool:
    if (
        "event_type" in columns.mapped
        or header_key(columns.table.headers[position]) not in _AMBIGUOUS_HEADERS
    ):
        return True
    known = columns.share(position, lambda kind: _EARTHQUAKE.fullmatch(kind) or _is_another_event(kind, True))
    return known > 0.8 and columns.share(position, _EARTHQUAKE.fullmatch) > 0


def _event_type_column(columns: CatalogueColumns, wanted: set[str]) -> int | None:
    table, candidates = columns.table, columns.candidates("event_type")

    def has_such_words(position: int) -> bool:
        kinds = set(np.strings.lower(np.unique(table.cells[:, position])).tolist())
        return any(kind in wanted or _is_another_event(kind, has_codes=False) for kind in kinds)

    fitting = [at for at in candidates if _holds_event_types(columns, at)] or list(
        filter(has_such_words, candidates)
    )
    if not fitting:
        if strange := [at for at in candidates if columns.sample(at) and not columns.holds_scales(at)]:
            table.note(f"{table.listed(strange)} holds no types of event, so it drops no row")
        return None
    if len(candidates) > 1:
        table.note(f"{table.headers[fitting[0]]!r} (column {fitting[0] + 1}) is read as the type of event")
    require(
        not wanted or len(np.unique(table.cells[:, fitting[0]])) < 100,
        f"the column {table.headers[fitting[0]]!r} does not hold event types",
    )
    return fitting[0]
