// A new run: buildings, earthquake, and the queue.

const SECTIONS = ["warning", "understood", "repaired", "set aside", "assumed", "improve"];
const POLL_MS = 400;
const inventoryTurn = turns();
let options, inventory, runs = [], awaited = null, polling = null;

const isActive = ({ status }) => status === "queued" || status === "running";
const preset = () => options.presets.find(({ id }) => `preset:${id}` === $("quake").value);

async function listInventories(chosen) {
  fill("inventory", (await ask("inventories")).map(({ id, name }) => [id, id === "demo" ? say("demo") : name]), chosen);
  await showInventory();
}

async function showInventory() {
  const current = inventoryTurn(), before = inventory?.id;
  inventory = current(await ask(`inventories/${$("inventory").value}`));
  const { findings, files, scenario, notice } = inventory;
  const total = (subject) => fixed(findings.find((each) => each.subject === subject).number, 0);
  const line = ({ section, subject, finding, number, ids }) => element("span", "",
    subject && section !== "improve" && element("b", "", `${term("attribute", subject)}: `), finding,
    ids.length && element("span", "quiet", ` (${say("rows", { count: fixed(number, 0) })}: ${ids.slice(0, 3).join(", ")}${number > 3 ? ", …" : ""})`));
  const readAs = (file, found) => element("span", "", element("b", "", `${term("attribute", file)}:`),
    ...found.filter(({ subject }) => subject === file).flatMap(({ finding }, k) => [k ? "; " : " ", finding]));
  const details = fold(say("what_understood"),
    list(Object.entries(files).map(([name, use]) => element("span", "", element("b", "", `${name}: `), use))),
    ...SECTIONS.flatMap((section) => {
      const found = findings.filter((each) => each.section === section);
      const lines = section === "understood" ? [...new Set(found.map(({ subject }) => subject))].map((file) => readAs(file, found)) : found.map(line);
      return found.length ? [element("h3", "", term("section", section)), list(lines)] : [];
    }),
    inventory.id !== "demo" && link("delete_inventory", async () => {
      if (!confirm(say("sure"))) return;
      await request(`inventories/${inventory.id}`, { method: "DELETE" });
      await listInventories();
    }));
  put("understood",
    element("p", "", element("b", "", say("count_buildings", { count: fixed(inventory.buildings, 0) }))),
    element("p", "quiet", say("count_rows", { read: total("rows_read"), aside: total("rows_set_aside") })),
    notice && element("p", "notice", notice), details);

  // A scenario that only names a preset is offered as that preset, whose magnitude can be changed.
  const { preset: named, ...changed } = scenario.earthquake ?? {};
  const isPlain = named && !Object.keys(changed).length && !scenario.second_earthquake && !scenario.shaking?.stations;
  const own = isPlain ? `preset:${named.toLowerCase()}` : "scenario";
  fill("quake", [
    ...(isPlain ? [] : [["scenario", say("quake_of_scenario")]]),
    ...options.presets.map(({ id, name }) => [`preset:${id}`, name]), ["own", say("own_fault")],
  ], before === inventory.id ? $("quake").value : own);
  if (before !== inventory.id) chooseQuake(); else showSetupMap();
}

function chooseQuake() {
  const choice = $("quake").value;
  $("own-fault").hidden = $("own-fault").disabled = choice !== "own";
  $("magnitude-box").hidden = $("magnitude").disabled = choice === "scenario";
  $("magnitude").value = preset()?.magnitude ?? ($("magnitude").value || 7);
  endSketch();
  showSetupMap(true);
}

// One point a line, with either decimal mark. Returns nothing unless every line is a point.
function tracePoints() {
  const points = $("trace").value.trim().split("\n").map((line) =>
    line.trim().split(/,?\s+|;\s*|(?<=\.\d+),/).map((number) => Number(number.replace(",", "."))));
  return points.length > 1 && points.every((point) => point.length === 2 && point.every(known)) ? points : null;
}

function showSetupMap(refit = false) {
  if ($("setup").hidden || !inventory) return;
  const points = $("quake").value === "own" && tracePoints();
  const chosen = points ? { type: "LineString", coordinates: points } : preset()?.trace;
  const fault = chosen && outline(chosen, { color: FAULT, weight: 4 });
  const places = L.featureGroup(inventory.places.map((place) => dot(place, ACCENT, 2)));
  const others = options.presets.filter((each) => each !== preset()).map(({ trace }) => outline(trace, { color: "#8e9ba5", weight: 2, dashArray: "5 6" }));
  draw("context", ...others, places, fault);
  put("legend", ...[[ACCENT, "legend_buildings"], [FAULT, "fault_trace"], ["#8e9ba5", "legend_presets"]].map(([colour, key]) => element("p", "", swatch(colour), say(key))));
  if (refit) frame(fault ? places.getBounds().extend(fault.getBounds()) : places.getBounds().extend(places.getBounds().getCenter().toBounds(80000)));
}

function scenarioChanges() {
  const scenario = {}, magnitude = $("magnitude").valueAsNumber;
  if (preset()) scenario.earthquake = { preset: preset().id, ...(magnitude !== preset().magnitude && { magnitude }) };
  if ($("quake").value === "own") {
    if (!tracePoints()) throw ownProblem("bad_trace");
    scenario.earthquake = { name: say("drawn_fault"), magnitude, rake: Number($("rake").value), fault: { trace: tracePoints(), dip: $("dip").valueAsNumber } };
  }
  const quake = preset() ? $("quake").selectedOptions[0].text : say("drawn_fault");
  if (scenario.earthquake) scenario.name = `${$("inventory").selectedOptions[0].text}, Mw ${fixed(magnitude, 1, 2)}, ${quake}`;
  if ($("vs30").value) scenario.shaking = { vs30: wholeNumber("vs30") };
  if ($("library").value) scenario.curves = { library: $("library").value };
  if ($("cost").value) scenario.value = { cost_per_m2: wholeNumber("cost"), currency: $("currency").value };
  // Those boxes fold away and keep their values, so the name says what they changed.
  const changed = [scenario.shaking && `Vs30 ${scenario.shaking.vs30}`, scenario.curves?.library,
    scenario.value && `${fixed(scenario.value.cost_per_m2, 0)} ${scenario.value.currency}/m²`].filter(Boolean);
  if (changed.length) scenario.name = [scenario.name ?? $("inventory").selectedOptions[0].text, ...changed].join(", ");
  if ($("name").value.trim()) scenario.name = $("name").value.trim();
  return scenario;
}

function jobLine(job) {
  const active = isActive(job);
  const action = link(active ? "cancel" : "remove", async () => {
    await request(`runs/${job.id}${active ? "/cancel" : ""}`, { method: active ? "POST" : "DELETE" });
    await listRuns();
  });
  const line = element("div", "job", element("div", "row", element("b", "", job.name), action), element("p", "quiet"),
    active && Object.assign(element("progress"), { ariaLabel: job.name }), job.error && element("p", "failure", job.error));
  line.dataset.key = `${job.id} ${active} ${words.language} ${job.error}`;
  return line;
}

async function listRuns() {
  clearTimeout(polling);
  runs = await ask("runs");
  // Lines are kept from poll to poll, so that a button keeps the keyboard's focus.
  const old = [...$("jobs").children];
  const lines = runs.filter(({ status }) => status !== "finished").map((job) => {
    const fresh = jobLine(job), line = old.find((each) => each.dataset.key === fresh.dataset.key) ?? fresh;
    const status = job.stage ? term("stage", job.stage) : term("status", job.status);
    if (line.children[1].textContent !== status) line.children[1].textContent = status;
    if (isActive(job)) line.children[2].value = job.progress;
    return line;
  });
  if (lines.length !== old.length || lines.some((line, k) => line !== old[k])) put("jobs", ...lines);
  listFinished();
  clearTimeout(polling);
  if (runs.some(isActive)) polling = setTimeout(() => listRuns().catch(report), POLL_MS);
  const done = runs.find(({ id, status }) => id === awaited && status === "finished");
  if (done) {
    awaited = null;
    await openRun(done.id);
  }
}

on("inventory", "change", () => showInventory());
on("quake", "change", chooseQuake);
on("trace", "input", () => showSetupMap());
on("rake", "change", () => { $("dip").value = { 180: 90, "-90": 60, 90: 40 }[$("rake").value]; });
$("draw-fault").addEventListener("click", async () => {
  const points = await drawPoints(false);
  if (points) $("trace").value = points.map((point) => point.map((degrees) => degrees.toFixed(4)).join(" ")).join("\n");
  showSetupMap();
  $("draw-fault").focus();
});

on("upload", "submit", async () => {
  const form = new FormData();
  for (const [key, value] of new FormData($("upload"))) {
    for (const each of key === "columns" || key === "key" ? value.split(";") : [value]) {
      if (each instanceof File || each.trim()) form.append(key, each.trim?.() ?? each);
    }
  }
  const most = options.limits.upload_bytes;
  if (form.getAll("files").reduce((sum, { size }) => sum + size, 0) > most) throw ownProblem("too_large", { size: most / 2 ** 20 });
  const { id } = await ask("inventories", { form });
  $("upload").reset();
  $("upload-box").open = false;
  await listInventories(id);
  Object.assign($("understood").querySelector("details"), { open: true }).firstChild.focus();
});

on("start", "submit", async () => {
  awaited = (await ask("runs", { json: { inventory: inventory.id, scenario: scenarioChanges() } })).id;
  await listRuns();
  $("jobs").scrollIntoView({ block: "nearest" });
});
