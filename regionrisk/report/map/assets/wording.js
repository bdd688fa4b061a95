// Phrases, figures and elements. Text reaches the page only as text nodes, never as markup.

let words = {};

const known = Number.isFinite;
const say = (key, values = {}) => words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
// A text that comes in every language.
const told = (text) => text?.[words.language];
const fixed = (number, least, most = least) =>
  number.toLocaleString(words.locale, { minimumFractionDigits: least, maximumFractionDigits: most, signDisplay: "negative" });

// The twin of `rounded` in words/language.py. `brief` drops trailing zeros, for round breaks.
function rounded(amount, brief = false) {
  if (!known(amount)) return say("no_data");
  if (amount < 0) return `-${rounded(-amount, brief)}`;
  amount = Number(amount.toPrecision(3));
  for (const [size, word] of [[1e12, "trillion"], [1e9, "billion"], [1e6, "million"], [1, ""]]) {
    if (amount < size) continue;
    const decimals = Math.max(0, 2 - Math.floor(Math.log10(amount / size)));
    return fixed(amount / size, brief ? 0 : decimals, decimals) + (word && ` ${say(word)}`);
  }
  return amount.toLocaleString(words.locale, { maximumSignificantDigits: 3 });
}

function percent(fraction) {
  if (!known(fraction)) return say("no_data");
  return fraction > 0 && fraction < 0.0005 ? `<${asPercent(fixed(0.1, 1))}` : asPercent(fixed(100 * fraction, 1));
}

const asPercent = (number) => say("percent", { number });

// The twin of `counted` in words/language.py.
function counted(amount) {
  if (amount < 0) return amount <= -0.05 ? `-${counted(-amount)}` : rounded(Number(amount.toPrecision(1)));
  if (amount > 0 && amount < 0.05) return `<${fixed(0.1, 1)}`;
  return amount < 100 ? fixed(amount, amount < 9.95 ? 1 : 0) : rounded(amount);
}

// A layer's figure in one of the forms of figures.py. Buildings and cells hold few digits.
function figure(form, value, layer, i) {
  if (!known(value)) return say("no_data");
  if (form === "percent") return percent(value);
  if (form === "fine_percent") return asPercent(rounded(100 * value));
  if (layer.kind !== "areas") return rounded(value, form === "whole");
  return form === "count" ? expected(value, layer.buildings[i]) : form === "whole" ? counted(value) : rounded(value);
}

const signed = (text, value) => value > 0 && /^[\d.,]*[1-9]/.test(text) ? `+${text}` : text;

// Expected buildings out of `among`, as in the text summary.
const expected = (number, among) => known(number) ? fixed(number, among >= 100 ? 0 : 2) : say("no_data");
const whole = (number) => known(number) ? fixed(number, 0, number >= 100 ? 0 : 2) : say("no_data");

const areaName = (level, i) => i === level.unassigned ? say("unassigned", { level: told(level.label) }) : level.name[i];

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

function swatch(colour) {
  const made = element("i", "swatch");
  made.style.background = colour;
  return made;
}

function button(action, ...children) {
  const made = element("button", "", ...children);
  made.type = "button";
  made.addEventListener("click", action);
  return made;
}
