"""What a report is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Notice:
    """What the user must know, such as an empty zone or a stand-in."""

    text: str


@dataclass(frozen=True)
class ReportTable:
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class ReportFigure:
    caption: str
    figure: "Figure"


ReportItem = str | Notice | ReportTable | ReportFigure  # a string is a paragraph
Section = tuple[str, Sequence[ReportItem]]  # with its heading
