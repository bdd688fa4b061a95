// Questions to a finished run: an area's totals, a comparison, a retrofit plan, SQL and downloads.

const MOST_ROWS_SHOWN = 500;
const areaTurn = turns();

// An answer belongs to the run that was asked, which may no longer be on show.
async function askRun(path, options) {
  const asked = run, answer = await ask(`runs/${run.id}/${path}`, options);
  if (asked !== run || $("results").hidden) throw new Outdated();
  return answer;
}

function resetTools() {
  for (const id of ["totals", "comparison", "plan", "answer"]) put(id);
  const { total, run: { kind } } = run.summary, loss = kind === "annual" ? "annual_loss" : "loss";
  put("budget-label", say("budget", { money: run.panel.money }));
  const aims = { lives: total.deaths_night ?? total.annual_deaths, loss: total[loss] };
  fill("objective", Object.keys(aims).filter((aim) => known(aims[aim])).map((aim) => [aim, term("objective", aim)]));
  $("retrofit-box").hidden = !$("objective").length;
  const areas = [...run.areas].reverse().flatMap(([level, { features }]) => features
    .filter(({ properties }) => properties.buildings)
    .map(({ properties }) => [`${level}:${properties.code}`, `${areaName(properties)} (${term("level", level)})`])
    .sort((a, b) => a[1].localeCompare(b[1], words.locale)));
  fill("booklet-area", [["", say("all_buildings")], ...areas], "");
  const examples = {
    areas: `SELECT level, name, round(buildings) AS buildings, round(${loss}) AS ${loss}\nFROM areas WHERE level != 'total'\nORDER BY ${loss} DESC LIMIT 20`,
    buildings: `SELECT id, class, storeys, round(${loss}_ratio, 4) AS ${loss}_ratio\nFROM buildings WHERE mapped\nORDER BY ${loss} / value DESC LIMIT 100`,
    classes: `SELECT w.class, round(sum(b.count * w.weight)) AS buildings\nFROM buildings b JOIN class_weights w USING (id)\nGROUP BY ALL ORDER BY buildings DESC`,
    excluded: "SELECT reason, count(*) AS rows FROM excluded GROUP BY reason",
    columns: "SELECT table_name, column_name, comment FROM duckdb_columns()\nWHERE table_name IN ('areas', 'buildings')",
  };
  fill("examples", Object.entries(examples).map(([name, sql]) => [sql, term("example", name)]));
  $("sql").value = $("examples").value;
}

$("draw-area").addEventListener("click", () => attempt(async () => {
  const points = await drawPoints(true);
  $("draw-area").focus();
  if (!points) return;
  const current = areaTurn(), geometry = { type: "Polygon", coordinates: [[...points, points[0]]] };
  draw("marks", outline(geometry, { color: ACCENT, weight: 3 }));
  put("totals", Object.assign(element("p", "remark", say("working")), { ariaBusy: "true" }));
  const rows = current(await askRun("totals", { json: { geometry } }).catch((error) => { current(); put("totals"); throw error; }));
  const figures = Object.fromEntries(rows.flatMap(({ figure, expected, p05, p95 }) => [[figure, expected], [`${figure}_p05`, p05], [`${figure}_p95`, p95]]));
  put("totals", figureTable(figures), rows.some(({ p05 }) => known(p05)) && element("p", "remark", say("range_note")),
    run.summary.total.unmapped && element("p", "remark", say("unmapped_in_area")));
  $("totals").scrollIntoView({ block: "nearest" });
}));

on("compare", "submit", async () => {
  const other = $("other").selectedOptions[0], { areas, notes } = await askRun("comparison", { query: { other: other.value } });
  const total = areas.find(({ level }) => level === "total");
  const amounts = run.panel.figures.filter(({ drawn, column }) => drawn && known(total[`${column}_change`]));
  const rows = amounts.map(({ column, fact, form }) => {
    const [a, b, change, low, high] = ["a", "b", "change", "change_p05", "change_p95"].map((end) => total[`${column}_${end}`]);
    return [fact, shown(a, form), shown(b, form), withRange(signed(shown(change, form), change), low, high, form)];
  });
  put("comparison", element("p", "remark", `A: ${$("finished").selectedOptions[0].text}`), element("p", "remark", `B: ${other.text}`),
    table([run.panel.money, "A", "B", say("change")], rows), known(total.loss_change_p05) && element("p", "remark", say("range_note")), list(notes));
  run.changes = new Map(areas.map((row) => [JSON.stringify([row.level, row.code]), row]));
  run.painted = null;
  if (theme().ratio && amounts.length) $("theme").value = amounts[0].column;
  $("comparison").scrollIntoView({ block: "nearest" });
  await restyle();
});
$("compare-box").addEventListener("toggle", () => {
  if ($("compare-box").open || !run?.changes) return;
  run.changes = null;
  put("comparison");
  attempt(restyle);
});

function benefitCurve(curve, budget, benefit, form) {
  const make = (tag, attributes, ...children) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const pair of Object.entries(attributes)) made.setAttribute(...pair);
    made.append(...children);
    return made;
  };
  const [right, top] = ["budget", "benefit"].map((key) => Math.max(...curve.map((row) => row[key])));
  const x = (value) => 4 + 330 * value / right, y = (value) => 110 - 90 * value / (top || 1);
  return make("svg", { class: "curve", viewBox: "0 0 340 128", role: "img", "aria-label": say("benefit_curve") },
    make("path", { d: "M4 16V110H336" }), make("polyline", { points: curve.map((row) => `${x(row.budget)},${y(row.benefit)}`).join(" ") }),
    make("circle", { cx: x(budget), cy: y(benefit), r: 5 }), make("text", { x: 4, y: 11 }, say("benefit_up_to", { amount: shown(top, form) })),
    make("text", { x: 336, y: 124, "text-anchor": "end" }, say("budget_up_to", { amount: rounded(right) })));
}

function saveRows(columns, rows, name) {
  // A spreadsheet would run text that begins like a formula.
  const cell = (value) => typeof value === "number" ? value : `"${String(value ?? "").replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  saveFile(new Blob(["\ufeff", ...[columns, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`)]), name);
}

on("retrofit", "submit", async () => {
  const budget = wholeNumber("budget"), plan = await askRun("retrofit", { json: { budget, objective: $("objective").value } });
  const annual = run.summary.run.kind === "annual", form = plan.objective === "lives" && !annual ? "whole" : "amount";
  const gain = say(`gain_${plan.objective}${annual ? "_annual" : ""}`);
  draw("marks", ...plan.buildings.slice(0, 5000).map(({ lon, lat }) => dot([lon, lat], "#00695c", 3.5)));
  put("plan", element("h3", "", gain), element("p", "", element("b", "figure", shown(plan.benefit, form))),
    facts([[say("plan_count"), fixed(plan.count, 0)], [say("plan_cost"), rounded(plan.cost)], ...(plan.unmapped_share ? [[say("plan_unmapped"), percent(plan.unmapped_share)]] : [])]),
    benefitCurve(plan.curve, budget, plan.benefit, form),
    plan.count && element("p", "remark", swatch("#00695c"), say("plan_marks", { count: fixed(Math.min(plan.count, 5000), 0) })),
    ...plan.buildings.slice(0, 5).map((row) => ranked(`${row.id}: ${term("upgrade", row.option)}`, rounded(row.cost), () => goToBuilding(row.id))),
    plan.count && link("save_plan", () => saveRows(Object.keys(plan.buildings[0]), plan.buildings.map(Object.values), "plan.csv")),
    plan.count > plan.buildings.length && element("p", "notice", say("plan_cut", { count: fixed(plan.buildings.length, 0) })),
    element("p", "remark", say("plan_caveat")), fold(say("notes"), list(plan.notes)));
  $("plan").scrollIntoView({ block: "nearest" });
});

on("open-sql", "click", () => $("sql-box").showModal());
on("examples", "change", () => { $("sql").value = $("examples").value; });
on("ask", "submit", async () => {
  try {
    const { columns, rows, truncated } = await askRun("query", { json: { sql: $("sql").value } });
    const plain = rows.map((row) => row.map((value) => value && typeof value === "object" ? JSON.stringify(value) : value));
    const cell = (value) => typeof value === "number"
      ? value.toLocaleString(words.locale, { maximumFractionDigits: 6, useGrouping: Math.abs(value) >= 1e4 }) : String(value ?? "").slice(0, 200);
    const counts = { count: fixed(rows.length, 0), shown: fixed(Math.min(rows.length, MOST_ROWS_SHOWN), 0) };
    put("answer", element("div", "row", element("p", "remark", say(truncated ? "rows_cut" : "rows_shown", counts)), link("save_rows", () => saveRows(columns, plain, "query.csv"))),
      table(columns, plain.slice(0, MOST_ROWS_SHOWN).map((row) => row.map(cell))));
  } catch (error) {
    put("answer", element("p", "failure", sentenceOf(error)));
  }
});

async function download(path, query) {
  const response = await request(`runs/${run.id}/${path}`, { query });
  saveFile(await response.blob(), decodeURIComponent(response.headers.get("Content-Disposition").match(/(?:''|")([^"]+)"?$/)[1]));
}

on("booklet", "submit", ({ submitter }) => {
  const area = $("booklet-area").value;
  return download("booklet", { format: submitter.value, ...(area && { area }) });
});
on("exports", "click", ({ target: { value } }) => value && (value === "map" ? download("map") : download("export", { format: value })));
