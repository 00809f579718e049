"""Coordinates as people write them: `50°56'N 6°57'E`, `50.94N 6.96E`, `6.9° E, 50.9° N` or `6.96,50.94`."""

import re
from typing import NamedTuple

from hazard.errors import InputError
from hazard.model.values import check_coordinates, require

LonLat = tuple[float, float]

_LONGEST_TEXT = 80
_MARKS = str.maketrans(
    {**dict.fromkeys("º˚", "°"), **dict.fromkeys("′’‘´`", "'"), **dict.fromkeys("″”“", '"')}
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])? ?(?P<sign>[-+])?(?P<degrees>{_NUMBER})"
    rf"(?:(?: ?[°:] ?| )(?P<minutes>{_NUMBER})(?:(?: ?[':] ?| )(?P<seconds>{_NUMBER}) ?\"?| ?')?| ?°)?"
    r" ?(?P<after>[NSEWO])?"
)
_ONLY_COORDINATES = re.compile(r"[-+\d.,;:/°'\" NSEWO]*\d[-+\d.,;:/°'\" NSEWO]*")
_EXAMPLES = "6.96,50.94 or 50°56'N 6°57'E"


class _Angle(NamedTuple):
    degrees: float  # negative in the south and the west
    hemisphere: str  # or ""
    has_minutes: bool


def looks_like_coordinates(text: str) -> bool:
    return len(text) <= _LONGEST_TEXT and bool(_ONLY_COORDINATES.fullmatch(_plain(text)))


def readings(text: str) -> list[LonLat]:
    """The point that a text gives. Without N, S, E or W, the longitude comes first.

    There are two if it has the letter O, which is east in German and west in French and Spanish.
    """
    plain, found = _plain(text), set()
    for cut in re.finditer(r" ?[,;/] ?| |(?<=[NSEWO])(?=\d)|(?<=[\d°'\"])(?=[NSEWO])", plain):
        first, second = _angle(plain[: cut.start()]), _angle(plain[cut.end() :])
        if first and second and bool(first.hemisphere) == bool(second.hemisphere):
            found.add((first, second))
    if len(found) != 1:
        raise InputError(f"cannot read {text!r} as coordinates; write them as {_EXAMPLES}")
    ((first, second),) = found
    # Minutes are usually written with the latitude first, and our decimals with the longitude first.
    is_ordered = first.hemisphere or not (first.has_minutes or second.has_minutes or "°" in plain)
    require(is_ordered, f"which of {text!r} is the latitude? Add N or S, and E or W")
    return _points(second, first) if first.hemisphere in ("N", "S") else _points(first, second)


def readings_of_cells(lon: str, lat: str) -> list[LonLat]:
    """As `readings`, for a longitude and a latitude that are given apart."""
    east, north = (_angle(_plain(text)) if len(text) <= _LONGEST_TEXT else None for text in (lon, lat))
    if not (east and north):
        raise InputError(f"cannot read the longitude {lon[:40]!r} with the latitude {lat[:40]!r}")
    return _points(east, north)


def _plain(text: str) -> str:
    return " ".join(text.translate(_MARKS).replace("''", '"').replace("−", "-").upper().split())


def _angle(text: str) -> _Angle | None:
    if not (match := _ANGLE.fullmatch(text)):
        return None
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    hemisphere = match["before"] or match["after"] or ""
    if (match["before"] and match["after"]) or (hemisphere and match["sign"] == "-"):
        return None
    if not all(map(str.isdigit, written[:-1])) or any(part >= 60 for part in parts[1:]):
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return _Angle(
        -size if match["sign"] == "-" or hemisphere in ("S", "W") else size, hemisphere, len(parts) > 1
    )


def _points(lon: _Angle, lat: _Angle) -> list[LonLat]:
    is_a_pair = lon.hemisphere not in ("N", "S") and lat.hemisphere in ("N", "S", "")
    require(is_a_pair, "the longitude must be E or W, and the latitude N or S")
    check_coordinates(lon.degrees, lat.degrees)
    return [(sign * lon.degrees, lat.degrees) for sign in ((1, -1) if lon.hemisphere == "O" else (1,))]
