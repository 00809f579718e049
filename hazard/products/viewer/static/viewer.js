// The page's whole state is the part of its address after #, so any view can be shared.

import { drawCurves, drawSpectrum } from "./charts.js";
import { cliffWarning, load, loadSite, nearestSite } from "./data.js";
import { download } from "./downloads.js";
import { createMap } from "./map.js";
import { byId, element, rounded, say, unitText } from "./page.js";
import { createSearch } from "./search.js";

const MENUS = ["im", "statistic", "return_period", "unit", "code"];
const NO_PLACE = { at: null, site: null, place: null };

let result, map, shownLayer, shownSite;
let updates = 0;

const asked = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const fail = (error) => say(`This view could not be loaded. ${error.message}`);

function go(changes) {
  const menus = Object.fromEntries(MENUS.map((id) => [id, byId(id).value]));
  const wanted = { ...asked(), ...menus, ...changes };
  // A measure may lack the statistic that was shown for the one before.
  const { statistics } = result.measures.find(({ name }) => name === wanted.im);
  if (!statistics.some(([name]) => name === wanted.statistic)) wanted.statistic = "mean";
  history.replaceState(null, "", `#${new URLSearchParams(Object.entries(wanted).filter(([, value]) => value))}`.replaceAll("%2C", ","));
  update().catch(fail);
}

/** Fill a menu with [value, text] pairs and choose one. What a link asks for in vain is reported. */
function choose(id, options, wanted, usual, problems) {
  const menu = byId(id);
  menu.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
  const position = (value) => options.findIndex(([own]) => String(own) === String(value));
  if (wanted !== undefined && position(wanted) < 0) {
    problems.push(`There is no ${id === "im" ? "measure" : id.replace("_", " ")} “${wanted}”; there are ${options.map(([value]) => value).join(", ")}.`);
  }
  return (menu.selectedIndex = position(wanted) < 0 ? Math.max(position(usual), 0) : position(wanted));
}

function readView(state, problems) {
  const { measures, returnPeriods, units, codes } = result;
  const m = choose("im", measures.map(({ name, title }) => [name, title]), state.im, result.firstMeasure, problems);
  const layer = choose("statistic", measures[m].statistics, state.statistic, "mean", problems);
  const periods = returnPeriods.map((years) => [years, `${Math.round(years)} years (${rounded(-100 * Math.expm1(-50 / years), 2)} % in 50)`]);
  const usual = returnPeriods.reduce((a, b) => (Math.abs(Math.log(b / 475)) < Math.abs(Math.log(a / 475)) ? b : a));
  const r = choose("return_period", periods, state.return_period, usual, problems);
  choose("unit", Object.keys(units).map((unit) => [unit, unitText(unit)]), state.unit, "g", problems);
  choose("code", [["", "No code spectrum"], ...codes], state.code, "", problems);
  // The charts show stored measures and statistics, also under a map of something derived from them.
  const stand = measures[m].name.endsWith("SRA") ? "SA(0.15)" : "PGA";
  const i = m < result.ims.length ? m : Math.max(result.ims.findIndex(({ name }) => name === stand), 0);
  const s = layer < result.statistics.length ? layer : 0;
  return { file: `maps/${m}-${layer}-${r}.json`, s, r, i, unit: byId("unit").value, code: byId("code").value };
}

function readPlace({ at, site, place }, problems) {
  const { sites } = result;
  if (site !== undefined) {
    const index = sites.ids.indexOf(site);
    if (index >= 0) return { index, km: 0, point: [sites.lon[index], sites.lat[index]], title: /^\d+$/.test(site) ? `Site ${site}` : site };
    problems.push(`There is no site “${site}”.`);
  } else if (at !== undefined) {
    const point = at.split(",").map(Number);
    const [lon, lat] = point;
    if (point.length !== 2 || !(Math.abs(lon) <= 360 && Math.abs(lat) <= 90)) {
      problems.push(`“${at}” is not a longitude and a latitude.`);
      return null;
    }
    const nearest = nearestSite(sites, lon, lat);
    if (nearest.reached) return { ...nearest, point, title: place ?? degrees(lon, lat) };
    const swapped = Math.abs(lon) <= 90 && nearestSite(sites, lat, lon).reached;
    const where = sites.isGrid ? "off the grid" : "not at a site of this result";
    problems.push(`${place ?? at} is ${where}: the nearest site is ${nearest.km.toFixed(0)} km away.`);
    if (swapped) problems.push(`Longitude comes first: did you mean ${lat},${lon}?`);
  } else if (sites.ids.length === 1) {
    return readPlace({ site: sites.ids[0] }, problems);
  }
  return null;
}

const degrees = (lon, lat) => `${+Math.abs(lon).toFixed(5)}° ${lon < 0 ? "W" : "E"}, ${+Math.abs(lat).toFixed(5)}° ${lat < 0 ? "S" : "N"}`;

async function update() {
  const [number, state, problems] = [++updates, asked(), []];
  const view = readView(state, problems);
  const place = readPlace(state, problems);
  const [layer, site] = await Promise.all([load(view.file), place && loadSite(result, place.index)]);
  if (number !== updates) return;
  if (site) problems.push(cliffWarning(result, site));
  say(problems.join(" ").trim());
  const unit = view.unit in layer.scales ? view.unit : Object.keys(layer.scales)[0];
  if (shownLayer !== view.file + unit) map.showLayer(layer, unit);
  shownLayer = view.file + unit;
  map.mark(site, place?.point);
  [byId("site").hidden, byId("hint").hidden] = [!site, Boolean(site)];
  shownSite = site && [site, place.km, view.unit];
  if (site) {
    const value = layer.values[site.index];
    byId("place").textContent = place.title;
    byId("used").textContent = `Site ${site.id} at ${degrees(site.lon, site.lat)}, ${place.km.toFixed(1)} km away`;
    byId("value").textContent = value === null ? result.noValue[layer.flags[site.index]][0] : `${rounded(value * layer.scales[unit].factor)} ${unitText(unit)}`;
    const doubt = value !== null && layer.flags[site.index] === result.cliffFlag ? ", at a cliff between levels" : "";
    byId("value-of").textContent = layer.title + doubt;
    byId("share").textContent = "Copy link";
    drawSpectrum(result, site, view);
    drawCurves(result, site, view);
  }
  document.body.dataset.updates = number;
}

async function share() {
  go({});
  const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  if (copied) setTimeout(() => (byId("share").textContent = "Copied"));
  else say(`The link to this view: ${location.href}`);
}

async function start() {
  result = await load("result.json");
  document.title = `Seismic hazard: ${result.viewer_of}`;
  byId("name").textContent = result.viewer_of;
  Object.assign(byId("notice"), { textContent: result.notice, hidden: !result.notice });
  byId("unit").parentElement.hidden = !result.ims.some(({ unit }) => unit === "g");
  say("");
  readView({}, []);
  const goTo = (choice) => go({ ...NO_PLACE, ...choice });
  map = createMap(result, goTo);
  createSearch(result, goTo);
  for (const id of MENUS) byId(id).addEventListener("change", () => go({}));
  for (const kind of ["csv", "curves", "json"]) byId(`download-${kind}`).addEventListener("click", () => download(kind, result, ...shownSite));
  byId("share").addEventListener("click", share);
  addEventListener("hashchange", () => update().catch(fail));
  await Promise.all([update(), map.drawSurroundings()]);
  document.body.dataset.ready = "yes";
}

start().catch(fail);
