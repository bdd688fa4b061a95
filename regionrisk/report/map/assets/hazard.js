// The hazard map: one grid at a time, under the areas' outlines and the sources.

class HazardViewer {
  constructor(map, data) {
    Object.assign(this, { map, data, controls: [] });
    [this.themeBox, this.tilesBox] = ["theme", "tiles"].map((id) => document.getElementById(id));
    if (data.outlines) data.outlines.shapes = new Shapes(data.outlines.shapes);
    const { west, north, step_lon, step_lat, columns, rows } = data.grid;
    const home = L.latLngBounds([north - rows * step_lat, west], [north, west + columns * step_lon]);
    const fit = (bounds) => map.fitBounds(bounds, { padding: [24, 24], maxZoom: 18, animate: false });
    map.setMaxZoom(20);
    fit(home);
    this.painter = new Painter({ padding: 0.25, world: data.world, paint: (...to) => this.paint(...to) }).addTo(map);
    this.views = [["hazard_home", () => fit(home)]];
    if (data.trace.coordinates.length + data.areas.coordinates.length) {
      const drawn = addFault(map, { trace: data.trace, projection: data.areas });
      this.views.push(["hazard_all_sources", () => fit(drawn.getBounds().extend(home))]);
    }
    offerLanguages(data, () => this.reword());
    offerTiles(map, () => this.painter.repaint());
    keepLegendOffPopups(map);
    this.themeBox.addEventListener("change", () => this.refresh());
    map.on("click", (event) => this.describe(event.latlng));
    map.getContainer().addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === map.getContainer()) this.describe(map.getCenter());
    });
  }

  reword() {
    const { map, data, themeBox } = this, chosen = Math.max(0, themeBox.selectedIndex);
    themeBox.replaceChildren(...data.layers.map((layer) => new Option(told(layer.label))));
    themeBox.selectedIndex = chosen;
    for (const control of this.controls) control.remove();
    this.controls = addControls(map, null, this.views.map(([key, show]) => [say(key), show]));
    for (const layer of data.layers) layer.scale = null; // its keys are worded
    map.closePopup();
    this.refresh();
  }

  gridOf(values) { return { ...this.data.grid, median: values }; }

  get layer() {
    const layer = this.data.layers[this.themeBox.selectedIndex];
    layer.scale ??= makeScale(layer.values, { form: "amount", palette: "shaking" });
    layer.image ??= gridImage(this.gridOf(layer.values), layer.scale);
    return layer;
  }

  paint(context, view) {
    if (!this.themeBox.length) return;
    const { outlines, grid } = this.data;
    context.globalAlpha = this.tilesBox.checked ? 0.7 : 1;
    paintGrid(context, grid, this.layer.image, view);
    context.globalAlpha = 1;
    if (!outlines) return;
    paintShapes(context, outlines.shapes, view, { stroke: "#46535e", width: 0.8 });
    paintLabels(context, outlines, view);
  }

  refresh() {
    const { label, unit, chance, scale } = this.layer, { trace, areas } = this.data;
    const key = (mark, text) => element("div", "", mark, text);
    const mark = (kind) => key(element("i", `swatch ${kind}`), say(`hazard_${kind}`));
    document.getElementById("legend").replaceChildren(element("div", "",
      element("h3", "", `${told(label)} (${unit})`), element("p", "quiet", told(chance)),
      element("div", "keys",
        ...scale.keys.map(([colour, text]) => key(swatch(colour), text)),
        scale.hasGaps && key(swatch("#edf1f3"), say("hazard_empty"))),
      element("div", "keys", trace.coordinates.length && mark("trace"), areas.coordinates.length && mark("projection"))));
    this.painter.repaint();
  }

  describe(at) {
    const valueOf = (values) => gridValue(this.gridOf(values), at), vs30 = valueOf(this.data.vs30);
    if (!known(vs30)) return;
    const fact = (name, value, unit) =>
      element("div", "", element("dt", "", name), element("dd", "", known(value) ? `${rounded(value)} ${unit}` : say("no_data")));
    const content = element("div", "popup",
      element("h3", "", say("hazard_place", { lon: fixed(at.lng, 4), lat: fixed(at.lat, 4) })),
      element("dl", "",
        ...this.data.layers.map((layer) => fact(told(layer.label), valueOf(layer.values), layer.unit)),
        fact(say("hazard_vs30"), vs30, "m/s")));
    L.popup({ minWidth: 230, maxHeight: this.map.getSize().y - 110 }).setLatLng(at).setContent(content).openOn(this.map);
  }
}

start((data) => { window.viewer = new HazardViewer(leafletMap, data); });
