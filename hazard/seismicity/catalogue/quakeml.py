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

_HEADERS = ("id", "event_type", "time", "lon", "lat", "depth_m", "magnitude", "magnitude_type")


def read_quakeml(path: PathLike) -> Table:
    with located(path):
        try:
            rows = [_row(event) for event in _events(read_text(path).lstrip())]
        except ParseError as error:
            raise InputError(f"is not valid XML: {error}") from None
        except DefusedXmlException:
            raise InputError("defines XML entities, which QuakeML does not use") from None
    cells = np.array(rows, dtype=TEXT).reshape(-1, len(_HEADERS))
    return Table(path, _HEADERS, cells, np.arange(1, len(rows) + 1), row_word="event")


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
    origin = _preferred(event, "origin", "preferredOriginID")
    magnitude = _preferred(event, "magnitude", "preferredMagnitudeID")
    place = [origin.findtext(f"{name}/value") for name in ("time", "longitude", "latitude", "depth")]
    size = [magnitude.findtext("mag/value"), magnitude.findtext("type")]
    return [(cell or "").strip() for cell in (event.get("publicID"), event.findtext("type"), *place, *size)]


def _preferred(event: Element, tag: str, reference: str) -> Element:
    """The solution that the event names, or else its first."""
    solutions, wanted = event.findall(tag), (event.findtext(reference) or "").strip()
    named = [solution for solution in solutions if solution.get("publicID", "").strip() == wanted]
    return next(iter(named or solutions), Element(tag))
