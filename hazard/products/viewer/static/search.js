// The search box: towns by any of their names, sites by id, and coordinates.

import { load } from "./data.js";
import { byId, element, say } from "./page.js";

const MOST_MATCHES = 8;
const COORDINATES = /^([-+]?\d+(?:\.\d*)?)\s*[,;\s]\s*([-+]?\d+(?:\.\d*)?)$/;
const DECIMAL_COMMAS = /^([-+]?\d+,\d+)\s*[;\s]\s*([-+]?\d+,\d+)$/;

const folded = (name) => name.toLowerCase().replaceAll("ß", "ss").normalize("NFD").replace(/\p{M}/gu, "").trim();
const withoutUmlauts = (name) => name.replace(/[äöü]/gi, (letter) => `${letter.normalize("NFD")[0]}e`);

export function createSearch(result, onChoice) {
  const [input, list] = [byId("search"), byId("matches")];
  let [entries, matches, active] = [null, [], 0];

  async function find(text) {
    const numbers = COORDINATES.exec(text) ?? DECIMAL_COMMAS.exec(text);
    if (numbers) {
      const at = numbers.slice(1).map((number) => number.replace(",", ".")).join(",");
      return [{ name: at, detail: "longitude, latitude", choice: { at } }];
    }
    entries ??= entriesOf(result, (await load("places.json")).places);
    const wanted = folded(text);
    const tests = [
      ({ own }) => own.includes(wanted),
      ({ others }) => others.includes(wanted),
      ({ own }) => own.some((name) => name.startsWith(wanted)),
      ({ own, others }) => own[0].includes(wanted) || others.some((name) => name.startsWith(wanted)),
    ];
    return wanted ? [...new Set(tests.flatMap((test) => entries.filter(test)))].slice(0, MOST_MATCHES) : [];
  }

  function show(found, index = 0) {
    [matches, active] = [found, index];
    const items = found.map((match, row) => {
      const properties = { id: `match-${row}`, role: "option", ariaSelected: row === active, onmousedown: () => choose(match) };
      return element("li", properties, match.name, element("small", {}, match.detail));
    });
    list.replaceChildren(...items);
    list.hidden = !found.length;
    input.ariaExpanded = found.length > 0;
    input.setAttribute("aria-activedescendant", found.length ? `match-${active}` : "");
  }

  function choose(match) {
    show([]);
    input.value = match.name;
    onChoice(match.choice);
  }

  let searching = Promise.resolve();
  const search = () => (searching = searching.then(() => find(input.value.trim())).then(show, (error) => say(error.message)));
  input.addEventListener("input", search);
  input.addEventListener("blur", () => show([]));
  input.addEventListener("keydown", ({ key }) => {
    const step = { ArrowDown: 1, ArrowUp: matches.length - 1 }[key];
    if (step && matches.length) show(matches, (active + step) % matches.length);
  });
  byId("controls").addEventListener("submit", async (event) => {
    event.preventDefault();
    await (matches.length ? searching : search());
    if (matches.length) choose(matches[active]);
    else if (input.value.trim()) say(`No place called “${input.value}” is known here. Try longitude, latitude.`);
  });
}

function entriesOf(result, places) {
  const towns = places.map(([lon, lat, , [name, ...others]]) => {
    const at = `${(lon > 180 ? lon - 360 : lon).toFixed(3)},${lat}`;
    const own = [name, withoutUmlauts(name)].map(folded);
    return { name, detail: at, own, others: others.map(folded), choice: { at, place: name } };
  });
  const sites = result.sites.ids.map((id) => ({ name: id, detail: "site", own: [folded(id)], others: [], choice: { site: id } }));
  return [...sites, ...towns];
}
