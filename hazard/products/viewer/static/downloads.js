// A site's numbers as files, with the columns of `hazard uhs` and `hazard curves`.

import { cliffWarning, unitOf } from "./data.js";
import { element } from "./page.js";

const FIT_UNITS = { F0: "1", TB: "s", TC: "s", TD: "s" };
const NUMBER = /^[-+]?[\d.]+$/;

export function download(kind, result, site, km, unit) {
  const { spectrum, eurocode8, curves } = tables(result, site, unit);
  const notes = [`${result.viewer_of}, computed by ${result.software}`, `site ${site.id} at ${site.lon},${site.lat}, ${km.toFixed(1)} km away`, result.notice, cliffWarning(result, site)];
  const name = `hazard_${site.lon}_${site.lat}`;
  if (kind === "json") {
    const place = { id: site.id, lon: site.lon, lat: site.lat, distance_km: +km.toFixed(3) };
    const whole = { name: result.viewer_of, notice: result.notice, warnings: [cliffWarning(result, site)].filter(Boolean), site: place, spectrum, eurocode8, curves };
    return save(`${name}.json`, JSON.stringify(whole, null, 1));
  }
  const parameters = eurocode8.flatMap(({ statistic, return_period, ...fit }) =>
    Object.entries(FIT_UNITS).map(([im, units]) => ({ statistic, return_period, im, value: fit[im], unit: units })),
  );
  if (kind === "curves") save(`${name}_curves.csv`, csv(curves, notes));
  else save(`${name}.csv`, csv([...spectrum, ...parameters], notes));
}

function tables(result, site, unit) {
  const [spectrum, eurocode8, curves] = [[], [], []];
  const pga = result.ims.findIndex(({ name }) => name === "PGA");
  result.statistics.forEach(([statistic], s) => {
    result.returnPeriods.forEach((return_period, r) => {
      result.ims.forEach((im, i) => {
        const [units, factor] = unitOf(result, im, unit);
        spectrum.push({ statistic, return_period, im: im.name, value: stored(site.value(s, r, i) * factor), unit: units });
      });
      if (!result.hasFit) return;
      const [F0, TB, TC, TD] = site.fit(s, r).map(stored);
      eurocode8.push({ statistic, return_period, PGA: stored(site.value(s, r, pga) * result.units[unit]), unit, F0, TB, TC, TD });
    });
    result.ims.forEach((im, i) => {
      const [units, factor] = unitOf(result, im, unit);
      site.rates(s, i).forEach((rate, level) => {
        curves.push({ statistic, im: im.name, level: stored(im.levels[level] * factor), unit: units, rate: stored(rate) });
      });
    });
  });
  return { spectrum, eurocode8, curves };
}

/** The shortest decimal that reads back as the same float32, or null. */
function stored(value) {
  const single = Math.fround(value);
  for (let digits = 1; digits <= 9 && Number.isFinite(single); digits++) {
    if (Math.fround(+single.toPrecision(digits)) === single) return +single.toPrecision(digits);
  }
  return null;
}

/** Cells hold only numbers and our own words. Users' text is in the notes, where no formula may start. */
function csv(rows, notes) {
  const inert = (note) => note.replace(/\s+/g, " ").replace(/([,;]["\s]*)([-=+@][^,;\s]*)/g, (all, before, word) => (NUMBER.test(word) ? all : `${before}'${word}`));
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(","));
  return [...notes.filter(Boolean).map((note) => `# ${inert(note)}`), ...lines, ""].join("\n");
}

function save(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: name.endsWith(".csv") ? "text/csv" : "application/json" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
