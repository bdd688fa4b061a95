// A run's figures on the map: areas, or the buildings in view, which the service sums if many.

const BUILDINGS_FROM_ZOOM = 15;
const PALETTE_OF = { cost: "cost", casualties: "people", homes: "people", debris: "debris" };
const viewTurn = turns(), cardTurn = turns();
let run = null;  // the one on show: its id, summary and panel, and what has been loaded of it

const theme = () => run.panel.figures.find(({ column }) => column === $("theme").value);
const areaName = ({ code, name, level }) => code === "unassigned" ? say("unassigned", { level: term("level", level) }) : name ?? code;

function figureOf(properties, { column, ratio }) {
  if (properties.buildings === 0) return NaN;  // its zeros would look like safety
  const [top, bottom] = ratio ? ratio.map((name) => properties[name]) : [properties[column], 1];
  return known(top) && bottom > 0 ? top / bottom : NaN;
}

async function showFigures() {
  const current = viewTurn(), chosen = $("level").value;
  if (!run || $("results").hidden) return;
  const level = run.areas.get(chosen)?.features.some((each) => each.geometry) ? chosen : null;
  const areas = run.areas.get(level ?? run.summary.levels[0]), view = map.getBounds().pad(0.15);
  let found = areas;
  if (!level || (map.getZoom() >= BUILDINGS_FROM_ZOOM && !run.changes)) {
    const [west, east] = [view.getWest(), view.getEast()].map((lon) => Math.max(-180, Math.min(180, lon)));
    const [south, north] = [view.getSouth(), view.getNorth()].map((lat) => Math.max(-90, Math.min(90, lat)));
    found = current(await ask(`runs/${run.id}/buildings`, { query: { west, south, east, north } }));
  }
  const kind = found === areas ? "areas" : found.cell_m ? "cells" : "buildings";
  const key = JSON.stringify([kind, chosen, found.cell_m, theme().column, Boolean(run.changes)]);
  if (kind !== "areas" || key !== run.painted) paint(found, kind, key, areas);
  nameAreas(areas);
  document.body.dataset.shown = kind;
}

function paint(found, kind, key, areas) {
  const figure = theme(), changes = kind === "areas" && run.changes;
  const change = ({ level, code, buildings }) => {
    const amount = changes.get(JSON.stringify([level, code]))?.[`${figure.column}_change`] ?? NaN;
    return buildings || amount ? amount : NaN;
  };
  const valueOf = ({ properties }) => changes ? change(properties) : figureOf(properties, figure);
  const values = Float64Array.from(found.features.filter((each) => each.geometry), valueOf);
  const palette = changes ? "change" : PALETTE_OF[figure.group] ?? "damage";
  // Buildings, and shares by cell, are classed as in the whole run, so colours hold as the map moves.
  const ofRun = kind === "buildings" || (kind === "cells" && figure.ratio);
  const scale = makeScale(ofRun ? Float64Array.from(run.panel.sample, (row) => figureOf(row, figure)) : values, { form: figure.form, palette });
  const edge = { areas: ["#fff", 1], cells: ["#fff", 0], buildings: ["#0006", 0.5] }[kind];
  const shapes = L.geoJSON(found, {
    style: (each) => ({ fillColor: scale.colour(valueOf(each)), fillOpacity: 1, color: edge[0], weight: edge[1], smoothFactor: 0.3 }),
    pointToLayer: (_, at) => L.circleMarker(at, { radius: 5 }),
  });
  shapes.on("click", ({ propagatedFrom: { feature } }) => sketch || attempt(() => describe(feature, found.cell_m)));
  draw("figures", shapes);
  const borders = kind !== "areas" && areas;
  if (borders !== run.borders) draw("borders", borders && outline(areas, { color: "#56646f", weight: 0.6 }));
  Object.assign(run, { painted: key, borders });
  const by = { areas: say("by_level", { level: term("level", $("level").value) }), cells: say("by_cell", { size: fixed(found.cell_m ?? 0, 0) }), buildings: say("by_building") };
  const unit = kind === "buildings" && figure.column === "severe_share" ? say("unit_chance") : figure.unit;
  const keys = [...scale.keys, ...(values.every(known) ? [] : [[NO_DATA, say("no_data")]])];
  put("legend",
    element("h3", "", changes ? say("theme_change", { theme: figure.theme }) : figure.theme),
    element("p", "remark", `${by[kind]}; ${changes ? say("unit_change", { unit }) : unit}`),
    ...keys.map(([colour, label]) => element("p", "", swatch(colour), label)),
    kind !== "areas" && run.summary.total.unmapped && element("p", "quiet", say("cell_note")),
    kind !== "buildings" && !changes && element("p", "quiet", say("hint_buildings")));
}

// Names the areas that are wide enough on screen, leaving out any name that would cover another.
function nameAreas(areas) {
  const taken = [], names = [];
  for (const area of areas?.features ?? []) {
    if (!area.geometry) continue;
    area.bounds ??= L.geoJSON(area).getBounds();
    const [low, high, middle] = [area.bounds.getSouthWest(), area.bounds.getNorthEast(), L.latLng(area.properties.lat, area.properties.lon)];
    const at = map.latLngToContainerPoint(middle), widthPx = map.project(high).x - map.project(low).x;
    const name = areaName(area.properties).replace(/ Mahallesi$/, ""), halfPx = 3.3 * name.length + 4;
    const covers = taken.some((other) => Math.abs(other.x - at.x) < halfPx + other.halfPx && Math.abs(other.y - at.y) < 20);
    if (widthPx < Math.max(50, 1.5 * halfPx) || covers || !map.getBounds().contains(middle)) continue;
    taken.push({ ...at, halfPx });
    names.push(placeName(middle, name));
  }
  draw("names", ...names);
}

function figureTable(properties) {
  const isOne = "id" in properties && properties.buildings === 1;  // its counts would only repeat its chances
  const rows = run.panel.figures.filter((each) => each.drawn && known(figureOf(properties, each)) && !(isOne && each.form === "count")).map((each) => {
    const [low, high] = ["p05", "p95"].map((end) => properties[`${each.column}_${end}`]);
    return [each.fact, withRange(shown(figureOf(properties, each), each.form), low, high, each.form)];
  });
  const counts = ["buildings", "unmapped", "excluded"].filter((name) => name === "buildings" ? !isOne : properties[name]);
  return table([run.panel.money, say("expected")], [...counts.map((name) => [say(name), whole(properties[name])]), ...rows]);
}

async function describe({ geometry, properties }, cellM) {
  if ("id" in properties) return explain(properties.id, geometry, figureTable(properties));
  cardTurn();
  const note = cellM ? say("cell_note") : known(properties.loss_p05 ?? properties.severe_p05) && say("range_note");
  showCard(cellM ? say("cell", { size: fixed(cellM, 0) }) : areaName(properties), figureTable(properties), element("p", "remark", note));
  draw("chosen", geometry && outline(geometry, { color: INK, weight: 3 }));
}

async function explain(id, geometry, figures) {
  const current = cardTurn(), title = say("building", { id });
  showCard(title, figures, Object.assign(element("p", "quiet", say("working")), { ariaBusy: "true" }));
  draw("chosen", geometry && outline(geometry, { color: INK, weight: 3 }));
  const { sections } = current(await ask(`runs/${run.id}/explanation`, { query: { building: id } })
    .catch((error) => { current(); closeCard(); throw error; }));
  if (!$("card").hidden) showCard(title, figures, ...sections.flatMap((each) => [element("h3", "", each.title), ...each.lines.map(text("p"))]));
}

async function goToBuilding(id) {
  const sql = `SELECT lon, lat FROM buildings WHERE mapped AND id = '${id.replaceAll("'", "''")}'`;
  const { rows: [place] } = await ask(`runs/${run.id}/query`, { json: { sql } });
  if (place) map.setView([place[1], place[0]], 18, { animate: false });
  await explain(id, place && { type: "Point", coordinates: place });
  $("card").focus();
}

map.on("moveend", () => showFigures().catch(report));
