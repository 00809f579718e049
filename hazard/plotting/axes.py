"""Logarithmic axes and labels. Neither uses matplotlib's mathematical text, which the style turns off."""

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NARROW_RANGE = 30  # within it, decades alone would leave an axis with one or two labels


def log_axis(axes: Axes, which: str, plain: bool = True) -> None:
    """Plain numbers such as 0.01, or else powers of ten."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter(_labels(plain))
    axis.set_minor_formatter(NullFormatter())


def fitted_log_axis(axes: Axes, which: str, plain: bool = True) -> None:
    """As `log_axis`, once the data are drawn: if they span little, 2 and 5 are labelled too."""
    log_axis(axes, which, plain)
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    if high < _NARROW_RANGE * low:
        axis.set_minor_locator(LogLocator(subs=(2, 5)))
        axis.set_minor_formatter(_labels(plain))


def log_colour_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    bar = axes.figure.colorbar(colours, ax=axes, label=label, shrink=0.8)
    fitted_log_axis(bar.ax, "y")


def _labels(plain: bool = True) -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value:g}" if plain else _power_of_ten(value))


def _power_of_ten(value: float) -> str:
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{'' if mantissa == '1' else mantissa + '·'}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def shortened(name: str, letters: int = 30) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def with_unit(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({unit.replace('s2', 's²')})"
