// Hazard at a classical job's sites, and the curve of the chosen one.

// Ever darker, so that the order survives any colour vision.
const COLOURS = ["#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#e8502a", "#bd1a26", "#67001f"];
const UNKNOWN = "#9db4c0";
const LEGEND_PX = 252;
const byId = (id) => document.getElementById(id);
const short = (value) => Number(value.toPrecision(3));

function showCurves(map, data) {
  const { sites } = data;
  const places = sites.lon.map((lon, k) => [sites.lat[k], lon]);
  const renderer = L.canvas();
  // On a wide screen the legend lies over the map, and must hide no site.
  const beside = getComputedStyle(byId("legend")).position === "absolute" ? LEGEND_PX : 0;
  map.fitBounds(places, { paddingTopLeft: [60, 60], paddingBottomRight: [40 + beside, 60], maxZoom: 10 });

  let chosen = 0, controls = [];
  const radius = places.length > 500 ? 4 : 8;
  const dots = places.map((place, k) =>
    L.circleMarker(place, { renderer, radius, weight: 0.3, color: "#555", fillOpacity: 1 })
      .on("click", () => showSite(k))
      .addTo(map),
  );
  for (const { line } of data.sources) {
    const style = { renderer, color: "#1b3a57", weight: 1.5, radius: 1, interactive: false };
    (line.length > 1 ? L.polyline(line, style) : L.circleMarker(line[0], style)).addTo(map);
  }
  const ring = L.circleMarker(places[0], {
    renderer, radius: radius + 3, color: "#000", weight: 2, fill: false, interactive: false,
  }).addTo(map);

  const measure = () => data.measures[byId("theme").selectedIndex];
  const layer = () => measure().maps[byId("period").selectedIndex];

  function showLayer() {
    const { values, period } = layer();
    const found = values.filter((value) => value !== null);
    const [low, high] = [Math.min(...found), Math.max(...found)];
    const steps = COLOURS.map((_, k) => short(low * (high / low) ** (k / COLOURS.length)));
    const starts = found.length ? [...new Set(steps)] : [];
    dots.forEach((dot, k) => {
      const rank = starts.filter((start) => start <= values[k]).length - 1;
      dot.setStyle({ fillColor: values[k] === null ? UNKNOWN : COLOURS[rank] });
    });
    const chance = asPercent(rounded(-100 * Math.expm1(-data.years / period), true));
    const title = say("curves_layer", { ...measure(), chance, years: rounded(data.years, true) });
    const key = (colour, text) => element("div", "", swatch(colour), text);
    const keys = starts.map((from, k) => key(COLOURS[k], say("between", { low: rounded(from), high: rounded(starts[k + 1] ?? high) }))).reverse();
    if (found.length < values.length) keys.push(key(UNKNOWN, say("curves_beyond")));
    byId("legend").replaceChildren(element("h3", "", title), element("div", "keys", ...keys));
    showSite(chosen);
  }

  function draw(tag, attributes, text = "") {
    const part = document.createElementNS(byId("curve").namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) part.setAttribute(name, value);
    byId("curve").appendChild(part).textContent = text;
  }

  function showSite(k) {
    chosen = k;
    ring.setLatLng(places[k]);
    const { levels, rarity, imt, unit } = measure();
    const value = layer().values[k];
    byId("site").textContent =
      [sites.name[k], say("hazard_place", { lon: fixed(sites.lon[k], 0, 4), lat: fixed(sites.lat[k], 0, 4) }), `Vs30 ${rounded(sites.vs30[k])} m/s`,
        value !== null && `${imt} ${rounded(value)} ${unit}`].filter(Boolean).join("; ");
    const [first, last] = [Math.floor(Math.log10(levels[0])), Math.floor(Math.log10(levels.at(-1))) + 1];
    const x = (decades) => 50 + (295 * (decades - first)) / (last - first);
    const y = (decades) => 10 + 30 * Math.min(Math.max(decades, 0), 6);
    byId("curve").replaceChildren();
    for (let decade = 0; decade <= 6; decade++) {
      draw("path", { d: `M50 ${y(decade)}H345`, stroke: "#ddd" });
      draw("text", { x: 46, y: y(decade) + 4, "text-anchor": "end" }, decade ? `1e-${decade}` : "1");
    }
    for (let decade = first; decade <= last; decade++) {
      draw("path", { d: `M${x(decade)} 10V190`, stroke: "#ddd" });
      draw("text", { x: x(decade), y: 204, "text-anchor": "middle" }, rounded(10 ** decade, true));
    }
    draw("text", { x: 198, y: 222, "text-anchor": "middle" }, `${imt} (${unit})`);
    draw("text", { transform: "translate(10 100) rotate(-90)", "text-anchor": "middle" }, say("curves_rate"));
    const target = y(Math.log10(layer().period));
    draw("path", { d: `M50 ${target}H345`, stroke: "#555", "stroke-dasharray": "4 3" });
    const points = levels
      .map((level, i) => [Math.log10(level), rarity[k * levels.length + i] / data.steps])
      .filter(([, decades]) => decades >= 0 && decades <= 6)
      .map(([level, decades]) => [x(level), y(decades)]);
    draw("polyline", { points: points.join(" "), fill: "none", stroke: "#bd1a26", "stroke-width": 2 });
    for (const [cx, cy] of points) draw("circle", { cx, cy, r: 2, fill: "#bd1a26" });
  }

  for (const { imt } of data.measures) byId("theme").add(new Option(imt));
  for (const _ of data.measures[0].maps) byId("period").add(new Option());
  byId("theme").onchange = byId("period").onchange = showLayer;
  chosen = Math.max(0, layer().values.indexOf(Math.max(...layer().values)));
  offerTiles(map, () => {});
  offerLanguages(data, () => {
    data.measures[0].maps.forEach(({ period }, k) => byId("period").options[k].text = say("curves_years", { years: fixed(period, 0) }));
    controls.forEach((control) => control.remove());
    controls = addControls(map, null, []);
    showLayer();
  });
}

start((data) => showCurves(leafletMap, data));
