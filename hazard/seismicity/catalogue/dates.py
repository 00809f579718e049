"""Origin times from text or from separate numbers, for any century.

Dates stay in the calendar in which they were written, Julian or Gregorian.
"""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, NoReturn

import numpy as np

from hazard.model.values import Floats
from hazard.seismicity.catalogue.events import Mask, Times

DateOrder = Literal["day-first", "month-first"]
Refuse = Callable[[int, str], NoReturn]  # raises an InputError for a row and a cause

_MILLISECONDS_A_DAY = 86_400_000
_LAST_JULIAN_LEAP_CENTURY = 1900
_MONTH_NAMES = (
    *("jan jän", "feb", "mar mär mrz", "apr", "may mai", "jun"),
    *("jul", "aug", "sep", "oct okt", "nov", "dec dez"),
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_CLOCK = (
    r"(?P<hour>\d\d?)(?:(?:: ?)?(?P<minute>\d\d|(?<=[: ])\d)(?:(?:: ?)?(?P<second>\d\d?(?:[.,]\d*)?))?)?"
    r"\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_THEN_CLOCK = rf"(?:[t\s,_]+{_CLOCK}|z)?"
_YEAR_FIRST = (
    rf"(?P<year>-?\d{{3,4}})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?){_THEN_CLOCK}",
    r"(?P<year>-?\d{3,4})[-/](?P<month>\d\d?)",
    r"(?P<year>-?\d{3,4}(?:[.,]\d+)?)",
    rf"(?P<year>[12]\d{{3}})(?P<month>\d\d)(?P<day>\d\d)(?:[t\s_]*(?=\d{{4}}|\d\d:){_CLOCK})?",
)
_NAMED_MONTH = (
    rf"(?:[^\W\d]+,\s*)?(?P<day>\d\d?)[-.\s]*(?P<name>[^\W\d]{{3,9}})[-.,\s]*(?P<year>\d{{3,4}}){_THEN_CLOCK}",
    rf"(?:[^\W\d]+,\s*)?(?P<name>[^\W\d]{{3,9}})[.\s]+(?P<day>\d\d?)[,\s]+(?P<year>\d{{3,4}}){_THEN_CLOCK}",
)
_YEAR_LAST = (
    rf"(?P<day>\d\d?)(?P<either>[-/.])\s?(?P<month>\d\d?)(?P=either)\s?(?P<year>\d{{3,4}}){_THEN_CLOCK}"
)
_PATTERNS = tuple(re.compile(pattern) for pattern in (*_YEAR_FIRST, _YEAR_LAST, *_NAMED_MONTH))
_PARTS = ("year", "month", "day", "hour", "minute", "second")


class OriginTimes(NamedTuple):
    times: Times
    lost_clock: Mask  # Published catalogues hold hours such as 30. The date is good without them.


def is_date(text: str) -> bool:
    """With its day, and spelt so that it cannot be a number."""
    fields = _fields(text)
    return bool(fields and fields.get("day") and not re.fullmatch(r"[\d.]{1,7}|\d+(\.\d*)?", text))


def parse_times(texts: Sequence[str], refuse: Refuse, order: DateOrder | None = None) -> OriginTimes:
    """Times in UTC; empty text gives NaT. Dates such as 01/02/2003 need `order`, or others that settle it."""
    parts = np.full((len(texts), len(_PARTS) + 1), np.nan)
    marks = np.full(len(texts), "")
    for row, text in enumerate(texts):
        if text:
            fields = _fields(text)
            if fields is None:
                refuse(row, _why_unreadable(text))
            parts[row] = _numbers(fields)
            marks[row] = fields.get("either", "")
    year, month, day, hour, minute, second, zone_minutes = parts.T
    # With dots the day comes first wherever that is possible.
    if order == "month-first" or (order is None and _is_month_first(texts, day, month, marks, refuse)):
        month, day = np.where(marks != "", day, month), np.where(marks != "", month, day)
    times, lost_clock = times_from_parts((year, month, day, hour, minute, second), refuse)
    shift = np.where(lost_clock, 0, np.nan_to_num(zone_minutes)).astype("timedelta64[m]")
    return OriginTimes(times - shift, lost_clock)


def _fields(text: str) -> dict[str, str] | None:
    lower = text.strip().lower()
    match = next(filter(None, (pattern.fullmatch(lower) for pattern in _PATTERNS)), None)
    fields = match.groupdict() if match else None
    if fields and "name" in fields:
        if fields["name"][:3] not in _MONTHS:
            return None
        fields["month"] = str(_MONTHS[fields["name"][:3]])
    return fields


def _numbers(fields: dict[str, str]) -> list[float]:
    numbers = [float(text.replace(",", ".")) if (text := fields.get(part)) else np.nan for part in _PARTS]
    if fields.get("half") and numbers[3] <= 12:
        numbers[3] = numbers[3] % 12 + 12 * (fields["half"] == "pm")
    zone_minutes = 0
    if fields.get("sign"):
        zone_minutes = int(fields["sign"] + "1") * (
            60 * int(fields["zone_hour"]) + int(fields["zone_minute"] or 0)
        )
    return [*numbers, zone_minutes]


def _why_unreadable(text: str) -> str:
    if re.match(r"\d\d?[-/. ]+\w+[-/. ]+\d\d?(?!\d)", text):
        return f"the date {text!r} is ambiguous: write its year with four digits"
    if re.fullmatch(r"\d{5,}([.,]\d*)?", text):
        return f"the date {text!r} is ambiguous: it may count days or seconds; save it as year-month-day"
    return f"{text!r} is not a date; write it as 1978-09-03 or 1978-09-03T05:08:31"


def _is_month_first(
    texts: Sequence[str], first: Floats, second: Floats, marks: np.ndarray, refuse: Refuse
) -> bool:
    day_first, month_first = (np.flatnonzero((marks != "") & (number > 12)) for number in (first, second))
    if len(day_first) and len(month_first):
        row, other = month_first[0], day_first[0]
        refuse(row, f"the date {texts[row]!r} has the month first, but {texts[other]!r} has the day first")
    unsettled = np.flatnonzero((marks != "") & (marks != ".") & (first != second))
    if len(unsettled) and not len(day_first) and not len(month_first):
        refuse(
            unsettled[0],
            f"the date {texts[unsettled[0]]!r} is ambiguous: set the date order to day-first or month-first",
        )
    return len(month_first) > 0


def times_from_parts(parts: Sequence[Floats], refuse: Refuse) -> OriginTimes:
    """From year, month, day, hour, minute and second. NaN, and 0 for month or day, is unknown.

    A year with a fraction and no month is a decimal year. An unknown year gives NaT.
    """
    year, month, day, hour, minute, second = (np.nan_to_num(part) for part in parts)

    def check(name: str, values: Floats, valid: Mask) -> None:
        for row in np.flatnonzero(~valid)[:1]:
            refuse(row, f"{name} {values[row]:g} is not possible")

    check("year", year, (np.abs(year) <= 1e6) & ((year % 1 == 0) | (month == 0)))
    for name, values, largest in (("month", month, 12), ("day", day, 31)):
        check(name, values, (values >= 0) & (values <= largest) & (values % 1 == 0))
    clock = np.array([hour, minute, second])
    lost_clock = np.any((clock < 0) | (clock.T >= (25, 61, 61)).T, axis=0)
    hour, minute, second = np.where(lost_clock, 0, clock)
    for name, values in (("hour", hour), ("minute", minute)):
        check(name, values, values % 1 == 0)
    whole_year = (np.floor(year) - 1970).astype(np.int64).astype("datetime64[Y]")
    start = whole_year + np.maximum(month - 1, 0).astype("timedelta64[M]")
    julian_leap_day = (month == 2) & (year % 100 == 0) & (year <= _LAST_JULIAN_LEAP_CENTURY)
    check("in this month, day", day, day <= _days_in(start) + julian_leap_day)
    days = np.maximum(day - 1, 0) + year % 1 * _days_in(whole_year)
    milliseconds = np.round(days * _MILLISECONDS_A_DAY + ((hour * 60 + minute) * 60 + second) * 1000)
    times = start.astype("datetime64[ms]") + milliseconds.astype("timedelta64[ms]")
    return OriginTimes(np.where(np.isnan(parts[0]), np.datetime64("NaT", "ms"), times), lost_clock)


def _days_in(period: Times) -> Floats:
    unit = np.ones(1, f"timedelta64[{np.datetime_data(period.dtype)[0]}]")
    return ((period + unit).astype("datetime64[D]") - period.astype("datetime64[D]")).astype(np.float64)
