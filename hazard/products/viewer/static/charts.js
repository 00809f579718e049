// A site's spectrum and hazard curves.

import { unitOf } from "./data.js";
import { byId, rounded, unitText } from "./page.js";

const OTHER_COLOUR = "#cc79a7";
const LOWEST_RATE = 1e-6;
const charts = new Map();

addEventListener("resize", () => charts.forEach((chart, id) => chart.setSize(sizeOf(id))));

export function drawSpectrum(result, site, { s, r, unit, code }) {
  const spectrum = result.ims.map((im, i) => ({ ...im, i })).filter(({ period }) => period !== null);
  spectrum.sort((a, b) => a.period - b.period);
  byId("spectrum-part").hidden = spectrum.length < 2;
  if (spectrum.length < 2) return;
  const periods = spectrum.map(({ period }) => period);
  const valuesOf = (row) => spectrum.map(({ i }) => site.value(row, r, i) * result.units[unit]);
  const lines = shownStatistics(result, s).map((line) => ({ ...line, values: valuesOf(line.row), paths: uPlot.paths.spline(), points: { show: true, size: 4, fill: line.stroke } }));

  const pga = periods[0] === 0 ? valuesOf(s)[0] : NaN;
  const first = periods.find((period) => period > 0);
  const [f0, tb, tc, td] = result.hasFit ? site.fit(s, r) : [];
  const [, codeTitle, codeShape] = result.codes.find(([name]) => name === code) ?? [];
  if (Number.isFinite(f0)) lines.push(shapeLine("Eurocode 8 fit", "#b2182b", periods, pga, [f0, tb || first, tc || Infinity, td || Infinity]));
  if (codeShape && pga) lines.push(shapeLine(codeTitle, "#e69f00", periods, pga, codeShape));
  byId("code").hidden = periods[0] !== 0;
  byId("spectrum-title").textContent = `Uniform hazard spectrum, ${Math.round(result.returnPeriods[r])} years`;
  const corners = Object.entries({ TB: tb, TC: tc, TD: td }).map(([name, value]) => `${name} ${rounded(value)} s`);
  byId("fit").textContent = Number.isFinite(f0) ? `Fit to the ${result.statistics[s][1]}: F0 ${rounded(f0)}, ${corners.join(", ")}` : "";

  // A wide spectrum gets an axis that is logarithmic but for its start, where PGA has its place at 0.
  const wide = periods.at(-1) > 20 * first;
  const ticks = [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10].filter((tick) => !tick || (tick >= first && tick <= periods.at(-1)));
  draw("spectrum", periods, lines, {
    x: { scale: wide ? { distr: 4, asinh: first, range: () => [periods[0], periods.at(-1)] } : {}, axis: wide ? { splits: () => ticks, filter: (_, all) => all } : {}, label: "Period (s)" },
    y: { scale: { range: (_, low, high) => [0, 1.08 * high || 1] }, axis: {}, label: `Acceleration (${unitText(unit)})` },
  });
}

export function drawCurves(result, site, { s, r, i, unit }) {
  const im = result.ims[i];
  const [units, factor] = unitOf(result, im, unit);
  const levels = im.levels.map((level) => level * factor);
  const lines = shownStatistics(result, s).map((line) => ({ ...line, values: site.rates(line.row, i).map((rate) => rate || NaN), points: { show: false } }));
  const target = 1 / result.returnPeriods[r];
  lines.push({ label: `${Math.round(1 / target)} years`, stroke: "#777", dash: [2, 3], width: 1, values: levels.map(() => target), points: { show: false } });
  byId("curves-title").textContent = `Hazard curves of ${result.measures[i].title}`;
  const decades = { splits: (_, axis, low, high) => powersOfTen(low, high), filter: (_, all) => all };
  const range = () => [levels[0], levels.at(-1)];
  draw("curves", levels, lines, {
    x: { scale: { distr: im.log ? 3 : 1, range }, axis: im.log ? decades : {}, label: `${result.measures[i].title} (${unitText(units)})` },
    y: { scale: { distr: 3, range: (_, low, high) => [Math.min(LOWEST_RATE, target / 10), 2 * high] }, axis: { ...decades, values: (_, rates) => rates.map((rate) => rate.toExponential(0)) }, label: "Annual rate" },
  });
}

/** The usual four, and the chosen one in bold. */
function shownStatistics(result, chosen) {
  const all = result.statistics.map(([, label, colour], row) => ({ row, label, colour, stroke: colour ?? OTHER_COLOUR, width: row === chosen ? 2.5 : 1.25 }));
  return all.filter(({ row, colour }) => colour || row === chosen);
}

/** A spectrum of Eurocode 8's shape, drawn through its corners and not just through the periods. */
function shapeLine(label, stroke, periods, pga, [f0, tb, tc, td]) {
  const at = (period) => pga * (period < tb ? 1 + ((f0 - 1) * period) / tb : f0 * Math.min(1, tc / period) * Math.min(1, td / period));
  const between = Array.from({ length: 150 }, (_, step) => periods.at(-1) * 0.95 ** step);
  const fine = [0, tb, tc, td, ...between].filter((period) => period <= periods.at(-1)).sort((a, b) => a - b);
  const paths = (chart) => {
    const path = new Path2D();
    for (const period of fine) path.lineTo(chart.valToPos(period, "x", true), chart.valToPos(at(period), "y", true));
    return { stroke: path };
  };
  return { label, stroke, width: 1.5, dash: [6, 3], values: periods.map(at), paths, points: { show: false } };
}

function powersOfTen(low, high) {
  const first = Math.ceil(Math.log10(low) - 1e-9);
  const powers = Array.from({ length: Math.floor(Math.log10(high) + 1e-9) - first + 1 }, (_, step) => +`1e${first + step}`);
  return powers.length > 1 ? powers : [low, ...powers, high];
}

function sizeOf(id) {
  return { width: byId(id).clientWidth, height: Math.max(190, Math.min(280, (innerHeight - 440) / 2)) };
}

function draw(id, across, lines, { x, y }) {
  charts.get(id)?.destroy();
  const value = (_, number) => (number === null ? "" : rounded(number));
  const axis = (label, size, more) => ({
    label,
    size,
    labelSize: 16,
    font: "11px system-ui, sans-serif",
    labelFont: "12px system-ui, sans-serif",
    grid: { stroke: "#e6e6e6", width: 1 },
    ticks: { size: 4 },
    values: (_, ticks) => ticks.map((tick) => rounded(tick)),
    ...more,
  });
  const options = {
    ...sizeOf(id),
    padding: [8, 12, 0, 0],
    cursor: { drag: { x: false }, y: false },
    legend: { markers: { dash: (_, row) => (lines[row - 1]?.dash ? "dashed" : "solid") } },
    scales: { x: { time: false, ...x.scale }, y: y.scale },
    axes: [axis(x.label, 24, x.axis), axis(y.label, 42, y.axis)],
    series: [{ label: x.label, value, class: "across" }, ...lines.map(({ values, ...line }) => ({ ...line, value }))],
  };
  const columns = lines.map(({ values }) => values.map((number) => (Number.isFinite(number) ? number : null)));
  charts.set(id, new uPlot(options, [across, ...columns], byId(id)));
}
