// Join the reader's choices to what is painted, listed and told on a click.

const BUILDING_ZOOM = 15, CELL_PX = 7, REACH_PX = 6, CROWD = 600;

class Viewer {
  constructor(map, data) {
    Object.assign(this, { map, data, colourings: new Map(), selected: null, controls: [], dots: [] });
    this.worldZoom = Math.log2(data.world / 256);
    for (const layer of [...data.levels, data.detail, data.destinations, ...data.layers]) {
      if (layer?.shapes) layer.shapes = new Shapes(layer.shapes);
    }
    [this.themeBox, this.levelBox, this.tilesBox] = ["theme", "level", "tiles"].map((id) => document.getElementById(id));
    map.setMaxZoom(20);
    this.home = this.studyBounds();
    this.fit(this.home, 18);
    this.detailZoom = this.zoomForDetail();
    this.faultBounds = data.fault && addFault(map, data.fault).getBounds();
    offerLanguages(data, () => this.reword());
    this.painter = new Painter({ padding: 0.25, world: data.world, paint: (...to) => this.paint(...to) }).addTo(map);
    offerTiles(map, () => this.painter.repaint());
    keepLegendOffPopups(map);
    this.listen();
    this.refresh();
  }

  // Put the choices and controls into the present language, and keep what is chosen.
  reword() {
    const { map, data } = this, chosen = [this.themeBox, this.levelBox].map((box) => Math.max(0, box.selectedIndex));
    this.themeBox.replaceChildren(...Object.entries(data.groups).map(([group, label]) => Object.assign(
      element("optgroup", "", ...data.themes.filter((theme) => theme.group === group).map((theme) => new Option(told(theme.label)))),
      { label: told(label) })));
    const names = data.levels.map((level) => told(level.label));
    if (data.detail) names.push(say(data.detail.kind, { size: whole(data.detail.size_m) }));
    this.levelBox.replaceChildren(...names.map((name) => new Option(name)));
    this.levelBox.disabled = names.length < 2;
    [this.themeBox.selectedIndex, this.levelBox.selectedIndex] = chosen;
    const views = [[say("go_home"), () => this.fit(this.home, 18)]];
    if (data.fault) {
      const bounds = L.latLngBounds([]).extend(this.faultBounds).extend(this.home);
      views.push([say(data.fault.sources ? "go_sources" : "go_fault"), () => this.fit(bounds, 18)]);
    }
    for (const control of this.controls) control.remove();
    this.controls = addControls(map, told(data.attribution), views);
    this.colourings.clear();
    if (this.painter) this.refresh();
  }

  listen() {
    const { map } = this;
    for (const box of [this.themeBox, this.levelBox]) box.addEventListener("change", () => this.refresh());
    map.on("moveend", () => this.legend());
    map.on("click", (event) => this.describe(event.latlng));
    map.on("popupclose", () => { this.selected = null; this.painter.repaint(); });
    map.getContainer().addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === map.getContainer()) this.describe(map.getCenter());
    });
    // Paper has another shape: keep what the reader was looking at, and restore it afterwards.
    let before = null;
    matchMedia("print").addEventListener("change", ({ matches }) => {
      if (matches) before = { bounds: map.getBounds(), centre: map.getCenter(), zoom: map.getZoom(), detailZoom: this.detailZoom };
      if (!before) return;
      map.invalidateSize({ animate: false });
      const zoom = matches ? map.getBoundsZoom(before.bounds) : before.zoom;
      this.detailZoom = before.detailZoom + zoom - before.zoom;
      map.setView(before.centre, zoom, { animate: false });
    });
  }

  get theme() { return this.data.themes[this.themeBox.selectedIndex]; }
  get level() { return this.data.levels[this.levelBox.selectedIndex]; }
  // With buildings chosen, the finest boundaries still give the reader their bearings.
  get outlines() { return [this.level, this.data.levels[0]].find((level) => level?.drawn); }
  get showsDetail() { return Boolean(this.data.detail) && (!this.level?.drawn || this.map.getZoom() >= this.detailZoom); }

  place(x, y) { return this.map.unproject([x, y], this.worldZoom); }

  bounds(shapes, indices) {
    const box = L.bounds([]);
    for (const i of indices) {
      if (shapes.has(i)) box.extend([shapes.left[i], shapes.top[i]]).extend([shapes.right[i], shapes.bottom[i]]);
    }
    return box.isValid() ? L.latLngBounds(this.place(box.min.x, box.min.y), this.place(box.max.x, box.max.y)) : null;
  }

  studyBounds() {
    const boxes = [...this.data.levels, this.data.detail].filter(Boolean)
      .map((layer) => this.bounds(layer.shapes, [...layer.buildings.keys()].filter((i) => layer.buildings[i] > 0)))
      .concat(this.data.layers.filter((layer) => layer.kind === "sites").map(({ shapes }) => this.bounds(shapes, shapes.left.keys())))
      .filter(Boolean);
    return boxes.length ? boxes.reduce((all, box) => all.extend(box)) : L.latLngBounds([-60, -180], [75, 180]);
  }

  fit(bounds, maxZoom) { this.map.fitBounds(bounds, { padding: [24, 24], maxZoom, animate: false }); }

  // Always beyond the first view, so that the areas of a small study are seen too.
  zoomForDetail() {
    const { detail } = this.data;
    const zoom = detail?.kind === "cells"
      ? this.worldZoom + Math.log2(CELL_PX / (detail.shapes.right[0] - detail.shapes.left[0]))
      : BUILDING_ZOOM;
    return Math.max(zoom, this.map.getZoom() + 0.75);
  }

  colouring(layer, theme = this.theme) {
    let unit = told(theme.unit);
    if (layer.single && ["severe", "severe_share"].includes(theme.column)) {
      [theme, unit] = [{ ...this.data.themes[0], label: this.data.severe }, say("unit_chance")];
    }
    if (!this.colourings.has(layer)) this.colourings.set(layer, {});
    const made = this.colourings.get(layer);
    if (!made[theme.column]) {
      const byMeasure = theme.column === "upgraded" && layer.upgrade;
      // Where nothing was assessed, zero would read as safety.
      const values = byMeasure || layer[theme.column].map((value, i) => layer.buildings?.[i] === 0 ? NaN : value);
      const scale = byMeasure ? upgradeScale(values) : makeScale(values, theme);
      if (byMeasure) unit = say("unit_upgrade");
      made[theme.column] = { theme, unit, layer, values, scale, fill: (i) => scale.colour(values[i]) };
    }
    return made[theme.column];
  }

  // The one layer that carries the theme's colours, and so the legend.
  get coloured() {
    const { data, theme } = this;
    const layer = data.layers[theme.layer] ?? (this.showsDetail && !theme.areasOnly ? data.detail : this.level ?? data.levels[0]);
    return layer && this.colouring(layer);
  }

  get destinations() { return this.theme.group === "streets" ? this.data.destinations : null; }

  paint(context, view) {
    const { coloured, outlines, data } = this, overTiles = this.tilesBox.checked;
    if (!coloured) return;
    const { layer, fill } = coloured, lineWidth = layer.kind === "streets" ? Math.min(6, Math.max(1, 1.1 * (view.zoom - 12))) : 3;
    const coarser = outlines && data.levels.findLast((level) => level.drawn && level.shapes.count < outlines.shapes.count);
    const land = outlines?.shapes.scattered && coarser || outlines;
    if (land && layer !== land && !overTiles) paintShapes(context, land.shapes, view, { fill: () => "#fafbfb", stroke: "#fafbfb" });
    context.globalAlpha = overTiles && layer.kind !== "buildings" ? 0.7 : 1;
    if (layer.kind === "grid") paintGrid(context, layer, coloured.image ??= gridImage(layer, coloured.scale), view);
    else paintShapes(context, layer.shapes, view, { fill, stroke: layer.size_m ? "#ffffff80" : "#2b333a99", width: 0.6, lineWidth });
    context.globalAlpha = 1;
    if (this.showsDetail && layer !== data.detail && data.detail.kind === "buildings") {
      paintShapes(context, data.detail.shapes, view, { stroke: "#1d2a3580", width: 0.6 });
    }
    if (outlines) {
      const crowded = outlines.shapes.within(view).length > CROWD;
      // A pale casing keeps the coast visible on the darkest shaking.
      if (layer.kind === "grid") paintShapes(context, (coarser ?? outlines).shapes, view, { stroke: "#fff", width: 4 });
      if (layer !== outlines) paintShapes(context, outlines.shapes, view, { stroke: "#46535eaa", width: crowded ? 0.4 : 1 });
      if (coarser) paintShapes(context, coarser.shapes, view, { stroke: "#39454f", width: crowded ? 0.8 : 1.2 });
      if (coarser && (crowded || outlines.shapes.scattered)) paintLabels(context, coarser, view);
      if (!coarser || !crowded) paintLabels(context, outlines, view);
    }
    this.dots = ["areas", "buildings"].includes(layer.kind) && layer.shapes.scattered ? paintDots(context, coloured, view) : [];
    if (this.destinations) paintDestinations(context, this.destinations, view);
    if (this.selected) paintShapes(context, this.selected.shapes, view, { only: [this.selected.i], stroke: "#0b63ce", width: 3, lineWidth });
  }

  legend() {
    const { coloured, data, destinations } = this;
    if (!coloured) return;
    const fault = data.fault && this.map.getBounds().intersects(this.faultBounds) ? data.fault : null;
    const hint = coloured.layer.kind === "areas" && data.detail && say(this.theme.areasOnly ? "hint_areas_only" : `hint_${data.detail.kind}`);
    // Only on a change, as a screen reader announces it.
    const shown = [coloured, fault];
    if (!this.inLegend?.every((part, k) => part === shown[k])) showLegend(coloured, { fault, destinations, hint });
    this.inLegend = shown;
  }

  refresh() {
    const { themes, levels } = this.data, level = this.level ?? levels[0];
    // A theme with a layer of its own ranks the areas by its nearest kin.
    const kin = [this.theme, ...themes.filter((theme) => theme.group === this.theme.group), themes[0]];
    this.map.closePopup();
    this.painter.repaint();
    this.legend();
    showRanking(level && this.colouring(level, kin.find((theme) => !("layer" in theme))), (...chosen) => this.goTo(...chosen));
  }

  goTo(level, i, item) {
    const content = areaPopup(this.data, level, i, this.theme);
    if (level.shapes.has(i)) {
      this.map.getContainer().scrollIntoView({ block: "nearest" });
      this.fit(this.bounds(level.shapes, [i]), 17);
      this.open(this.place(level.anchors[0][i], level.anchors[1][i]), content, { shapes: level.shapes, i });
    } else if (item.children.length > 1) item.lastChild.remove();
    else item.append(content);
  }

  describe(at) {
    const { data, theme, outlines, destinations } = this, { x, y } = this.map.project(at, this.worldZoom);
    const near = REACH_PX * 2 ** (this.worldZoom - this.map.getZoom()), own = data.layers[theme.layer];
    const detail = this.showsDetail && !(theme.areasOnly && outlines) && data.detail;
    const tell = (layer, reach, content) => {
      const dot = layer === this.coloured?.layer && this.dots.findLast((each) => Math.hypot(each.x - x, each.y - y) <= each.reach);
      const i = dot ? dot.i : layer.shapes.find(x, y, reach);
      if (i >= 0) this.open(at, content(data, layer, i, theme), { shapes: layer.shapes, i });
      return i >= 0;
    };
    if (destinations && tell(destinations, 1.5 * near, destinationPopup)) return;
    if (own?.kind === "streets" && tell(own, near, streetPopup)) return;
    if (detail.kind === "buildings" && tell(detail, near, buildingPopup)) return;
    if (own?.kind === "grid" && known(gridValue(own, at))) return this.open(at, shakingPopup(theme, gridValue(own, at)));
    if (own?.kind === "sites" && tell(own, near, (_, sites, i) => shakingPopup(theme, sites[theme.column][i]))) return;
    if (detail.kind === "cells" && tell(detail, 0, cellPopup)) return;
    if (outlines) tell(outlines, outlines.shapes.scattered ? near : 0, areaPopup);
  }

  open(at, content, selected = null) {
    const size = this.map.getSize(), width = Math.min(320, size.x - 70);
    const opened = L.popup({ minWidth: width, maxWidth: width, maxHeight: Math.min(540, size.y - 110), autoPanPaddingTopLeft: [10, 50] })
      .setLatLng(at).setContent(content).openOn(this.map);
    opened.getElement().querySelector(".leaflet-popup-close-button").setAttribute("aria-label", say("close"));
    this.selected = selected;
    this.painter.repaint();
  }
}

start((data) => { window.viewer = new Viewer(leafletMap, data); });
