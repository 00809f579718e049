"""What all plots share: fonts, titles, the result's notice and saving."""

import itertools
import textwrap
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from hazard.files import save_figure
from hazard.plotting.scales import DISTINCT, STATISTIC_COLOURS
from hazard.products.quantities import TITLES

INK = "#222222"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a site or source may be called "$x$"
    "pdf.fonttype": 42,
}
_NOTICE_LETTERS_AN_INCH = 17
_NOTICE_LINE_INCHES = 0.14

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return in_style


def new_figure(width: float, height: float, title: str, notice: str) -> Figure:
    """A figure of that many inches, and a strip below it for the notice."""
    lines = textwrap.wrap(notice, int(width * _NOTICE_LETTERS_AN_INCH))
    strip = _NOTICE_LINE_INCHES * len(lines) + 0.06 * bool(lines)
    figure = Figure((width, height + strip))
    share = strip / (height + strip)
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share), w_pad=0.07, h_pad=0.06)
    wrapped = [textwrap.fill(line, int(width * 11.5)) for line in title.splitlines()]
    figure.suptitle("\n".join(wrapped), fontsize=10.5)
    if lines:
        figure.text(
            0.5, 0.06 / (height + strip), "\n".join(lines), ha="center", va="bottom", size=7, color="#8a1c1c"
        )
    return figure


def panels(count: int, title: str, notice: str, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = new_figure(
        6.2 if count == 1 else 3.7 * columns + 0.4, 4.6 if count == 1 else 3.4 * rows + 0.5, title, notice
    )
    grid = figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel().tolist()
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def statistic_colours(names: Iterable[str]) -> dict[str, str]:
    """The usual four keep their colours in every plot."""
    others = itertools.cycle(DISTINCT[3:])
    return {str(name): STATISTIC_COLOURS.get(name) or next(others) for name in names}


def level_title(found: xr.Dataset) -> str:
    im, unit = found.attrs["im"], found.attrs["level_units"].replace("s2", "s²")
    period = f" ({found.attrs['return_period']:.0f} years)" if "return_period" in found.attrs else ""
    return f"{TITLES.get(im, im)} {found.attrs['level']:.3g} {unit}{period}"


def shortened(name: str, letters: int = 30) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def with_unit(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({unit.replace('s2', 's²')})"


def log_axis(axes: Axes, which: str, plain: bool = True) -> None:
    """Plain numbers such as 0.01, or else powers of ten."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}" if plain else _power_of_ten(value)))
    axis.set_minor_formatter(NullFormatter())


def _power_of_ten(value: float) -> str:
    mantissa, exponent = f"{value:.0e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{'' if mantissa == '1' else mantissa + '·'}10{raised}"


@styled
def save(figure: Figure, path: Path, dpi: int = 200) -> None:
    save_figure(figure, path, dpi)
