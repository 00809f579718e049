// The result's numbers. viewer/content.py describes the files.

const EARTH_RADIUS_KM = 6371;
const TIE_KM = 1e-6;
const loading = new Map();

export function load(name) {
  if (!loading.has(name)) {
    const reading = fetch(name).then((response) => {
      if (!response.ok) throw new Error(`${name}: ${response.status} ${response.statusText}`);
      return name.endsWith(".bin") ? response.arrayBuffer() : response.json();
    });
    reading.catch(() => loading.delete(name));
    loading.set(name, reading);
  }
  return loading.get(name);
}

/** One site's numbers, by the positions of statistic (s), return period (r) and measure (i). */
export async function loadSite(result, index) {
  const { aFile, ids, lon, lat } = result.sites;
  const [statistics, periods, ims] = [result.statistics.length, result.returnPeriods.length, result.ims.length];
  const levels = result.ims[0].levels.length;
  const flagsAt = statistics * periods * ims;
  const ratesAt = 2 * flagsAt;
  const fitAt = ratesAt + statistics * ims * levels;
  const length = fitAt + (result.hasFit ? statistics * periods * 4 : 0);
  const file = await load(`sites/${Math.floor(index / aFile)}.bin`);
  const numbers = new Float32Array(file, 4 * length * (index % aFile), length);
  const run = (start, count) => Array.from(numbers.subarray(start, start + count));
  return {
    index,
    id: ids[index],
    lon: lon[index] > 180 ? +(lon[index] - 360).toFixed(9) : lon[index],
    lat: lat[index],
    value: (s, r, i) => numbers[(s * periods + r) * ims + i],
    flag: (s, r, i) => numbers[flagsAt + (s * periods + r) * ims + i],
    rates: (s, i) => run(ratesAt + (s * ims + i) * levels, levels),
    fit: (s, r) => run(fitAt + (s * periods + r) * 4, 4),
  };
}

/** The nearest site, and whether it stands for the point: by the same rule as `hazard uhs`. */
export function nearestSite(sites, lon, lat) {
  const radians = Math.PI / 180;
  const distances = [];
  let [least, onGrid] = [Infinity, false];
  for (let site = 0; site < sites.lon.length; site++) {
    const east = ((((lon - sites.lon[site]) % 360) + 540) % 360) - 180;
    const north = lat - sites.lat[site];
    const squeeze = Math.cos(lat * radians) * Math.cos(sites.lat[site] * radians);
    const haversine = Math.sin((north * radians) / 2) ** 2 + squeeze * Math.sin((east * radians) / 2) ** 2;
    distances.push(2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(haversine, 1))));
    least = Math.min(least, distances[site]);
    onGrid ||= Math.max(Math.abs(east) / sites.cellWidths[0], Math.abs(north) / sites.cellHeight) < 1 - 1e-6;
  }
  // Of equally near sites the western is taken, and then the southern.
  const tied = [...distances.keys()].filter((site) => distances[site] <= least + TIE_KM);
  const [index] = tied.sort((a, b) => sites.lon[a] - sites.lon[b] || sites.lat[a] - sites.lat[b]);
  const km = distances[index];
  return { index, km, reached: sites.isGrid ? onGrid : km <= sites.reachKm };
}

/** A warning if the site has values at a cliff of a hazard curve, or else an empty text. */
export function cliffWarning(result, site) {
  const atCliff = (i) => result.statistics.some((_, s) => result.returnPeriods.some((_, r) => site.flag(s, r, i) === result.cliffFlag));
  const names = result.ims.filter((_, i) => atCliff(i)).map(({ name }) => name);
  return names.length ? `Some values of ${names.join(", ")} here lie at a cliff between two levels, and are missing or too low: the job needs closer levels.` : "";
}

/** The unit that a stored measure is shown in, and its factor. Only accelerations change. */
export const unitOf = (result, im, unit) => (im.unit === "g" ? [unit, result.units[unit]] : [im.unit, 1]);
