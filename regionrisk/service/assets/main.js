// The language, and the start.

const CODES = Object.keys(LANGUAGES);
const nextLanguage = () => CODES[(CODES.indexOf(words.language) + 1) % CODES.length];

function speak(language) {
  words = LANGUAGES[language];
  document.documentElement.lang = language;
  for (const each of document.querySelectorAll("[data-say]")) each.textContent = say(each.dataset.say);
  for (const each of document.querySelectorAll("[data-label]")) each.ariaLabel = say(each.dataset.label);
  for (const way of ["in", "out"]) {
    Object.assign(document.querySelector(`.leaflet-control-zoom-${way}`), { title: say(`zoom_${way}`), ariaLabel: say(`zoom_${way}`) });
  }
  Object.assign($("language"), { textContent: LANGUAGES[nextLanguage()].language_name, lang: nextLanguage() });
}

async function load(runId) {
  options = await ask("options");
  fill("library", [["", say("as_given")], ...options.libraries.map((name) => [name, name])]);
  await Promise.all([listInventories(), listRuns()]);
  if (runs.some(({ id, status }) => id === runId && status === "finished")) await openRun(runId);
  document.body.dataset.ready = "";
}

$("language").addEventListener("click", () => {
  speak(localStorage.language = nextLanguage());
  showProblem(problem);
  load($("results").hidden ? null : run.id).catch(report);
});
$("login").addEventListener("close", () => {
  sessionStorage.token = $("token").checkValidity() ? $("token").value : "";
  attempt(() => load(hash.get("run")));
});

speak([localStorage.language, navigator.language.slice(0, 2), "en"].find((code) => code in LANGUAGES));
$("to-setup").ariaCurrent = "true";
attempt(() => load(hash.get("run")));
