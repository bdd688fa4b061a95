// What Leaflet draws itself: the fault, the optional street map and the controls.

// OpenStreetMap's servers require a Referer, which a page opened from a file cannot send.
const TILES = location.protocol.startsWith("http")
  ? ["https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    maxNativeZoom: 19, referrerPolicy: "origin",
    attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
  }]
  : ["https://server.arcgisonline.com/ArcGIS/rest/services/Canvas/World_Light_Gray_Base/MapServer/tile/{z}/{y}/{x}", {
    maxNativeZoom: 16, attribution: "Tiles © Esri, HERE, Garmin, OpenStreetMap contributors",
  }];

function offerTiles(map, changed) {
  const box = document.getElementById("tiles"), status = document.getElementById("status");
  const tiles = L.tileLayer(TILES[0], { maxZoom: 20, ...TILES[1] });
  tiles.on("tileerror", () => Object.assign(status, { textContent: say("base_map_failed"), hidden: !box.checked }));
  box.checked = false;
  box.addEventListener("change", () => {
    status.hidden = true;
    if (box.checked) tiles.addTo(map); else tiles.remove();
    changed();
  });
}

function addFault(map, fault) {
  const common = { renderer: L.svg({ pane: "shadowPane" }), interactive: false, color: "#3f007d" };
  const draw = (geometry, style) => L.geoJSON(geometry, {
    ...common, ...style,
    pointToLayer: (_, at) => L.circleMarker(at, { ...common, ...style, radius: 6, fillOpacity: 1 }),
  });
  return L.featureGroup([
    fault.projection && draw(fault.projection, { weight: 1, dashArray: "5 4", fillOpacity: 0.08, className: "fault-projection" }),
    draw(fault.trace, { color: "#fff", weight: 6 }),
    draw(fault.trace, { weight: 3, className: "fault-trace" }),
  ].filter(Boolean)).addTo(map);
}

// Return the controls, which another language replaces.
function addControls(map, attribution, views) {
  const zoom = L.control.zoom({ zoomInTitle: say("zoom_in"), zoomOutTitle: say("zoom_out") }).addTo(map);
  const scale = L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  // Leaflet takes attributions as markup.
  const credit = element("span", "", attribution).innerHTML;
  map.attributionControl.addAttribution(credit);
  const control = L.control({ position: "topright" });
  control.onAdd = () => {
    const box = element("div", "views", ...views.map(([label, action]) => button(action, label)));
    L.DomEvent.disableClickPropagation(box);
    return box;
  };
  control.onRemove = () => map.attributionControl.removeAttribution(credit);
  control.addTo(map);
  map.getContainer().setAttribute("role", "application");
  map.getContainer().setAttribute("aria-label", say("map"));
  return [zoom, scale, control];
}

function keepLegendOffPopups(map) {
  let open = null;
  const check = () => {
    const a = open?.getElement().getBoundingClientRect(), b = document.getElementById("legend").getBoundingClientRect();
    document.querySelector("main").classList.toggle("covered", Boolean(a) && a.right > b.left && a.bottom > b.top && b.top < map.getContainer().getBoundingClientRect().bottom);
  };
  map.on("popupopen", (event) => { open = event.popup; });
  map.on("popupclose", () => { open = null; });
  map.on("popupopen popupclose moveend", check);
}
