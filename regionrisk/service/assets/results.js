// A finished run: opening it, and its headline, ranking and notes.

const MOST_RANKED = 10, MOST_WARNINGS = 3;  // further warnings are among the notes
const runTurn = turns();

function listFinished() {
  const when = (created) => new Date(created).toLocaleString(words.locale, { dateStyle: "short", timeStyle: "medium" });
  const choices = runs.filter(({ status }) => status === "finished").map(({ id, name, created }) => [id, `${name} (${when(created)})`]);
  const key = JSON.stringify([choices, run?.id]);
  if ($("finished").dataset.key === key) return;  // refilling would close an open list
  $("finished").dataset.key = key;
  fill("finished", choices, run?.id);
  fill("other", choices.filter(([id]) => id !== run?.id));
  $("to-results").disabled = !choices.length;
}

function showTab(name) {
  for (const each of ["setup", "results"]) {
    $(each).hidden = each !== name;
    $(`to-${each}`).ariaCurrent = String(each === name);
  }
  viewTurn();
  cardTurn();
  endSketch();
  closeCard();
  for (const layer of Object.keys(layers)) draw(layer);
  for (const id of ["legend", "credit"]) put(id);
  delete document.body.dataset.shown;
  $("choices").hidden = name === "setup";
  $(name).parentNode.scrollTop = 0;
  if (name === "setup") history.replaceState(null, "", location.pathname);
  showSetupMap(true);
}

async function openRun(id) {
  const current = runTurn(), keepView = !$("results").hidden && run?.id === id;
  const [summary, panel] = await Promise.all([ask(`runs/${id}/summary`), ask(`runs/${id}/panel`)]);
  const areas = new Map(await Promise.all(summary.levels.map(async (level) => [level, await ask(`runs/${id}/areas`, { query: { level } })])));
  current();
  run = { id, summary, panel, areas };
  panel.figures.push({ column: "buildings", form: "count", group: "cost", theme: say("theme_buildings"), unit: say("unit_buildings") });
  history.replaceState(null, "", `#run=${id}`);
  showTab("results");
  listFinished();
  const drawn = panel.figures.filter((each) => each.drawn);
  fill("theme", (drawn.length ? drawn : panel.figures.slice(-1)).map((each) => [each.column, each.theme]));
  fill("level", [...summary.levels.map((level) => [level, term("level", level)]), ["*", say("buildings")]], keepView ? $("level").value : null);
  put("credit", panel.attribution);
  draw("context", summary.fault && outline(summary.fault, { color: FAULT, weight: 4 }));
  showHeadline();
  resetTools();
  if (!keepView) {
    const [west, south, east, north] = summary.bounds;
    frame(L.latLngBounds([south, west], [north, east]));
  }
  await restyle();
}

function showHeadline() {
  const { panel, summary } = run;
  const stripe = ({ colour, share }) => {
    const made = element("i");
    Object.assign(made.style, { background: colour, width: `${100 * share}%` });
    return made;
  };
  const warnings = panel.warnings.map((warning) => element("p", "notice", element("b", "", `${say("warning")} `), warning));
  put("headline",
    element("p", "remark", `${panel.earthquake} · ${say("assessed", { count: fixed(summary.total.buildings, 0) })}`),
    panel.notice && element("p", "notice", panel.notice),
    ...warnings.slice(0, MOST_WARNINGS),
    element("div", "cards", ...panel.cards.map((card) => element("div", "", element("h3", "", card.label),
      element("p", "", element("b", "figure", card.figure), " ", element("span", "quiet", card.unit)), facts(card.facts)))),
    ...panel.skill.map(text("p", "remark")),
    ...panel.validation.map(text("p", "notice")),
    ...panel.stand_ins.map(text("p", "remark")),
    summary.run.kind !== "annual" && panel.states.length && element("div", "",
      element("div", "bar", ...panel.states.map(stripe)),
      element("p", "states", ...panel.states.map((each) => element("span", "", swatch(each.colour), `${each.label} ${each.count}`)))),
    facts(panel.coverage),
    summary.run.scale === "code_performance" && element("p", "notice", say("code_verdicts")));
  put("notes", ...warnings.slice(MOST_WARNINGS), facts(panel.costs), list(panel.limits), element("h3", "", say("run_notes")), list(panel.notes));
}

function showRanking() {
  const level = run.areas.has($("level").value) ? $("level").value : run.summary.levels[0], figure = theme();
  $("ranking-box").hidden = !level;
  if (!level) return;
  const valueOf = (area) => figureOf(area.properties, figure);
  const worst = run.areas.get(level).features.filter((area) => known(valueOf(area))).sort((a, b) => valueOf(b) - valueOf(a));
  put("ranking", element("p", "remark", `${figure.theme}. ${say("ranking", { level: term("level", level), unit: figure.unit })}`),
    ...worst.slice(0, MOST_RANKED).map((area) => ranked(areaName(area.properties), shown(valueOf(area), figure.form), () => {
      if (area.geometry) frame(L.geoJSON(area).getBounds());
      return describe(area);
    })));
}

function restyle() {
  if (theme().ratio) run.changes = null;  // a change is one of amounts
  showRanking();
  return showFigures();
}

on("to-setup", "click", () => { runTurn(); showTab("setup"); return listRuns(); });
on("to-results", "click", async () => { await listRuns(); await openRun($("finished").value); });
on("finished", "change", () => openRun($("finished").value));
on("theme", "change", restyle);
on("level", "change", restyle);
on("find", "submit", () => goToBuilding($("find").elements.building.value.trim()));
on("delete-run", "click", async () => {
  if (!confirm(say("sure"))) return;
  await request(`runs/${run.id}`, { method: "DELETE" });
  run = null;
  showTab("setup");
  await listRuns();
});
