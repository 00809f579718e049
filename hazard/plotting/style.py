"""The fonts and colours of every plot, and saving one."""

import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.figure import Figure

from hazard.files import staged

INK = "#222222"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442", "#000000")
BLUE, RED = DISTINCT[:2]
LINE_COLOURS = (*DISTINCT[:6], INK, "#999999")  # yellow is too pale for a line

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={list(LINE_COLOURS)})",
    "figure.labelsize": 9,
    "figure.titlesize": 10.5,
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a site or source may be called "$x$"
    "pdf.fonttype": 42,
}

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """For a function that makes a figure. The user's own settings of matplotlib stay as they are."""

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Drawn:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return in_style


@styled
def save(figure: Figure, path: Path, dpi: int = 200) -> None:
    with staged(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(partial, dpi=dpi)
