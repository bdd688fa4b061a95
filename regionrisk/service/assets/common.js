// Requests, problems and small elements. Text reaches the page only as text nodes.

const $ = (id) => document.getElementById(id);
const hash = new URLSearchParams(location.hash.slice(1));
if (hash.has("token")) sessionStorage.token = hash.get("token");
history.replaceState(null, "", hash.has("run") ? `#run=${encodeURIComponent(hash.get("run"))}` : location.pathname);

// It keeps its sentence in every language, so that it can be shown again in another.
class Problem extends Error {
  constructor(texts) {
    super(texts.en);
    this.texts = texts;
  }
}

const ownProblem = (key, values = {}) => new Problem(Object.fromEntries(
  Object.entries(LANGUAGES).map(([code, phrases]) => [code, phrases[key].replace(/\{(\w+)\}/g, (_, name) => values[name])])));
const sentenceOf = (error) => error.texts?.[words.language] ?? say("fault_in_page", { error: error.message });

async function request(path, { method, json, form, query } = {}) {
  const headers = json ? { "Content-Type": "application/json" } : {};
  if (sessionStorage.token) headers.Authorization = `Bearer ${sessionStorage.token}`;
  const body = form ?? (json && JSON.stringify(json));
  const response = await fetch(`api/v1/${path}?${new URLSearchParams({ ...query, lang: words.language })}`, {
    method: method ?? (body ? "POST" : "GET"), headers, body,
  }).catch(() => { throw ownProblem("no_answer"); });
  if (response.status === 401 && !$("login").open) $("login").showModal();
  if (response.ok) return response;
  const { texts } = await response.json().catch(() => ({}));
  throw texts ? new Problem(texts) : ownProblem("fault_in_service");
}

// A reading that arrives after the language has changed is asked for again.
async function ask(path, options) {
  const asked = words, answer = await (await request(path, options)).json();
  return asked === words || options?.json || options?.form ? answer : ask(path, options);
}

function saveFile(blob, name) {
  const link = Object.assign(element("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Returns a function that throws once a later turn has begun, so that a late answer is dropped.
class Outdated extends Error {}
function turns() {
  let latest = 0;
  return () => {
    const mine = ++latest;
    return (answer) => { if (mine !== latest) throw new Outdated(); return answer; };
  };
}

let problem = null;

function showProblem(error) {
  problem = error;
  put("problem", error && element("p", "failure", sentenceOf(error)), error && link("close", () => showProblem(null)));
}

function report(error) {
  if (!(error instanceof Outdated || $("login").open)) showProblem(error);
}

// Runs an action with its button marked busy, and shows what goes wrong.
async function attempt(action, control) {
  if (control?.ariaBusy) return;
  showProblem(null);
  if (control) control.ariaBusy = "true";
  try { await action(); } catch (error) { report(error); }
  if (control) control.ariaBusy = null;
}

function on(id, type, action) {
  $(id).addEventListener(type, (event) => {
    if (type === "submit") event.preventDefault();
    attempt(() => action(event), event.submitter ?? (type === "click" ? event.target.closest("button") : null));
  });
}

function link(key, action) {
  const made = button(() => attempt(action, made), say(key));
  made.className = "link";
  return made;
}

function fill(id, choices, chosen = $(id).value) {
  $(id).replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, value === chosen)));
}

const put = (id, ...children) => $(id).replaceChildren(...children.filter(Boolean));
const text = (tag, className) => (content) => element(tag, className, content);
const list = (items) => element("ul", "", ...items.map(text("li")));
const facts = (pairs) => element("dl", "", ...pairs.map(([label, figure]) => element("div", "", text("dt")(label), text("dd")(figure))));
const fold = (title, ...children) => element("details", "", element("summary", "", title), ...children);
const term = (kind, name) => words[`${kind}_${name}`] ?? name;

function table(headings, rows) {
  const line = ([first, ...rest]) => element("tr", "", text("th")(first), ...rest.map(text("td")));
  return element("table", "", element("thead", "", element("tr", "", ...headings.map(text("th")))), element("tbody", "", ...rows.map(line)));
}

function ranked(label, figure, action) {
  const made = button(() => attempt(action), element("span", "", label), element("b", "", figure));
  made.className = "rank";
  return made;
}

// In one of the forms of figures.py.
function shown(value, form) {
  if (known(value) && form === "count") return Math.abs(value) < 100 ? counted(value) : fixed(value, 0);
  return figure(form, value, { kind: "areas" });
}

function withRange(figure, low, high, form) {
  const range = known(low) && low < high && say("between", { low: shown(low, form), high: shown(high, form) });
  return element("span", "", figure, range && element("small", "", range));
}

// 20.000 is twenty thousand in Turkish and twenty in English, so only whole numbers are taken.
for (const input of document.querySelectorAll(".whole")) {
  Object.assign(input, { inputMode: "numeric", pattern: "[1-9]\\d*|[1-9]\\d{0,2}([., ]\\d{3})+" });
}
const wholeNumber = (id) => Number($(id).value.replace(/\D/g, ""));
