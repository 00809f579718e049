"""Plots of a catalogue: its completeness, and its counts beside a fit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import chi2

from hazard.plotting.axes import log_axis
from hazard.plotting.figures import ShownFigure
from hazard.plotting.style import BLUE, RED, styled
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.estimation.completeness import Completeness, RegionalCompleteness
from hazard.seismicity.estimation.counts import Counts
from hazard.seismicity.estimation.weichert import Fit

_MOST_DOTS = 20_000
_MOST_REGIONS = 40


@styled
def draw_completeness(events: Catalogue, completeness: Completeness | RegionalCompleteness) -> Figure:
    """For each region the events in time, and their cumulative counts: straight while complete."""
    regional = RegionalCompleteness.of(completeness)
    regions, region_of = regional.regions[:_MOST_REGIONS], regional.region_of(events)
    figure = ShownFigure(figsize=(10, 3 * len(regions) + 0.3), layout="constrained")
    for index, (left, right) in enumerate(figure.subplots(len(regions), 2, squeeze=False)):
        region, own = regions[index], events.take(region_of == index)
        left.set_title(region.name + " (estimated)" * region.estimated, loc="left")
        _draw_events(left, own, region.table)
        _draw_cumulative_counts(right, own, region.table)
    if len(regional.regions) > len(regions):
        figure.suptitle(f"The first {len(regions)} of {len(regional.regions)} regions")
    return figure


@styled
def draw_recurrence(events: Catalogue, completeness: Completeness, counts: Counts, fit: Fit) -> Figure:
    figure = ShownFigure(figsize=(13, 4), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    _draw_events(left, events, completeness)
    _draw_cumulative_counts(middle, events, completeness)
    draw_observed_rates(right, counts)
    draw_fit(right, fit)
    right.set(
        xlabel="Magnitude", ylabel="Events a year at or above", title=f"b = {fit.b:.2f} ± {fit.b_sigma:.2f}"
    )
    return figure


def draw_observed_rates(axes: Axes, counts: Counts) -> None:
    """Cumulative rates at the occupied classes, with the Poisson 68 % interval of their counts."""
    shown = counts.counts > 0
    rates, numbers = counts.cumulative_rates()[shown], np.cumsum(counts.counts[::-1])[::-1][shown]
    bounds = np.array([chi2.ppf(0.159, 2 * numbers), chi2.ppf(0.841, 2 * numbers + 2)]) / (2 * numbers)
    axes.errorbar(
        counts.edges[:-1][shown], rates, rates * np.abs(bounds - 1), fmt="ko", markersize=3, linewidth=0.6
    )
    log_axis(axes, "y", plain=False)


def draw_fit(axes: Axes, fit: Fit) -> None:
    """The cumulative rate, with one standard deviation around it."""
    span = np.linspace(fit.min_magnitude, fit.max_magnitude, 50)[:-1]
    rates, sigmas = np.array([(fit.rate_above(at), fit.rate_sigma(at)) for at in span]).T
    axes.plot(span, rates, color=BLUE)
    axes.fill_between(span, rates * np.exp(-sigmas / rates), rates * np.exp(sigmas / rates), alpha=0.2)


def _decimal_years(events: Catalogue) -> np.ndarray:
    return 1970 + events.time.astype(np.int64) / (365.2425 * 86_400_000)


def _draw_events(axes: Axes, events: Catalogue, table: Completeness) -> None:
    shown = events.take(np.argsort(-events.magnitude, kind="stable")[:_MOST_DOTS])
    complete = table.years_of(shown) > 0
    for which, colour, label in ((~complete, "0.7", "not complete"), (complete, BLUE, "complete")):
        axes.plot(
            _decimal_years(shown)[which], shown.magnitude[which], ".", color=colour, markersize=3, label=label
        )
    top = max(events.magnitude.max(initial=0), table.magnitudes[-1]) + 0.2
    years = [table.end_year + 1, *np.repeat(table.first_years, 2)]
    axes.plot(years, [*np.repeat(table.magnitudes, 2), top], color=RED, linewidth=1)
    axes.set(xlabel="Year", ylabel="Magnitude")
    axes.legend(loc="lower left", frameon=True)


def _draw_cumulative_counts(axes: Axes, events: Catalogue, table: Completeness) -> None:
    uppers = [*table.magnitudes[1:], np.inf]
    for low, high, first_year in zip(table.magnitudes, uppers, table.first_years, strict=True):
        years = np.sort(_decimal_years(events)[events.at_or_above(low) & ~events.at_or_above(high)])
        if len(years):
            shares = np.arange(len(years) + 1) / len(years)
            label = f"from {low:g}: {len(years):,}"
            (line,) = axes.step([*years, table.end_year + 1], shares, where="pre", linewidth=1, label=label)
            axes.plot(first_year, np.mean(years < first_year), "o", color=line.get_color())
    axes.set(xlabel="Year (dot: complete from)", ylabel="Share of the class so far")
    if axes.lines:
        axes.legend(loc="upper left")
