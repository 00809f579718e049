// Elements and numbers for the page. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function say(text) {
  Object.assign(byId("message"), { textContent: text, hidden: !text });
}

export const rounded = (value, digits = 3) => (Number.isFinite(value) ? String(+value.toPrecision(digits)) : "–");
export const unitText = (unit) => (unit === "1" ? "" : unit.replace("s2", "s²"));
