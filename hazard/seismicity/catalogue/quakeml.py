"""The preferred origin and magnitude of each event in a QuakeML file, as a table."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.io import limits
from hazard.io.cells import TEXT
from hazard.io.tables import Table
from hazard.io.text import read_text
from hazard.model.values import require
from hazard.seismicity.catalogue.conversions import is_moment_magnitude

_HEADERS = ("id", "event_type", "time", "lon", "lat", "depth_m", "magnitude", "magnitude_type", "status")


def read_quakeml(path: PathLike, notes: list[str]) -> Table:
    with located(path):
        try:
            rows = [_row(event) for event in _events(read_text(path).lstrip())]
        except ParseError as error:
            raise InputError(f"is not valid XML: {error}") from None
        except DefusedXmlException:
            raise InputError("defines XML entities, which QuakeML does not use") from None
    cells = np.array(rows, dtype=TEXT).reshape(-1, len(_HEADERS))
    return Table(path, _HEADERS, cells, np.arange(1, len(rows) + 1), row_word="event", notes=notes)


def _events(text: str) -> Iterator[Element]:
    depth = 0
    for action, element in iterparse(io.StringIO(text), events=("start", "end")):
        if action == "start":
            element.tag = element.tag.rpartition("}")[2]
            require(depth or element.tag == "quakeml", f"is not QuakeML: it begins with <{element.tag[:40]}>")
            depth += 1
            limits.check_limit(depth, limits.NESTING, "nested elements")
        else:
            depth -= 1
            if element.tag == "event":
                yield element
                element.clear()


def _row(event: Element) -> list[str]:
    origins = [origin for origin in event.findall("origin") if not _is_rejected(origin)]
    rejected = {_id(origin) for origin in event.findall("origin") if _is_rejected(origin)} - {""}
    magnitudes = [magnitude for magnitude in event.findall("magnitude") if not _is_rejected(magnitude)]
    # Where the event names none: one of an origin that stands, and of those a moment magnitude.
    magnitudes.sort(
        key=lambda it: (_text(it, "originID") in rejected, not is_moment_magnitude(_text(it, "type")))
    )
    origin = _preferred(origins, _text(event, "preferredOriginID"))
    magnitude = _preferred(magnitudes, _text(event, "preferredMagnitudeID"))
    is_rejected = not origins and event.find("origin") is not None
    return [
        _id(event),
        _text(event, "type"),
        *(_text(origin, f"{name}/value") for name in ("time", "longitude", "latitude", "depth")),
        _text(magnitude, "mag/value"),
        _text(magnitude, "type"),
        "rejected" if is_rejected else "",
    ]


def _preferred(solutions: list[Element], wanted: str) -> Element:
    named = [solution for solution in solutions if wanted and _id(solution) == wanted]
    return next(iter(named or solutions), Element("none"))


def _is_rejected(solution: Element) -> bool:
    return _text(solution, "evaluationStatus").lower() == "rejected"


def _id(element: Element) -> str:
    return element.get("publicID", "").strip()


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
