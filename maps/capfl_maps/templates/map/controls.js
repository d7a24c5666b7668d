// The controls on the map, and the first view.

function float(floating, position) {
  L.DomEvent.disableClickPropagation(floating);
  L.DomEvent.disableScrollPropagation(floating);
  Object.assign(L.control({ position }), { onAdd: () => floating }).addTo(map);
}

L.control.zoom().addTo(map);
L.control.scale({ imperial: false, maxWidth: 130 }).addTo(map);
float(find("#home"), "topleft");
float(find("#layers"), "topright");
float(find("#legend"), "bottomright");
float(find("#notes"), "bottomleft");
map.invalidateSize(); // until now, the controls took some of its room

map.getContainer().ariaLabel = "Map of the plan. Arrow keys pan; plus and minus zoom.";
map.attributionControl.setPrefix("Leaflet");
for (const credit of plan.credits) map.attributionControl.addAttribution(element("span", "", credit).innerHTML);

function readLayerSwitches() {
  state.layers = new Set(findAll("#layers [type=checkbox]:checked").map((box) => box.name));
  state.colourBy = find("#layers [name=colour]:checked").value;
  map.getContainer().dataset.colour = state.colourBy;
  for (const entry of findAll("#legend [data-layer]")) {
    const { layer, colour = state.colourBy } = entry.dataset;
    entry.hidden = !state.layers.has(layer) || colour !== state.colourBy;
  }
}

let tiles = null;
function showTiles(source) {
  tiles?.remove();
  find("#tile-trouble").hidden = true;
  tiles = source ? L.tileLayer(source.url, { ...source.options, maxZoom: map.getMaxZoom() }).addTo(map) : null;
  tiles?.on("tileerror", () => (find("#tile-trouble").hidden = false));
}

find("#layers").addEventListener("change", ({ target }) => {
  if (target.name === "tiles") showTiles(plan.tiles[target.value]);
  readLayerSwitches();
  redraw();
});

const everyPlace = () => [...placesOf(clients, [...clients.id.keys()]), ...placesOf(sites, [...openSite.keys()])];

/** All but the few far places. */
function showPlan(animate) {
  const frame = L.latLngBounds(plan.frame).pad(0.01);
  const framed = everyPlace().filter((place) => frame.contains(place));
  zoomTo(framed.length > 1 ? framed : plan.frame.map((corner) => L.latLng(corner)), animate);
}
find("#home").addEventListener("click", () => {
  setSelected(null);
  showPlan();
});
find("#show-all")?.addEventListener("click", () => zoomTo(everyPlace()));

find("#legend").open = map.getSize().x > 640 && map.getSize().y > 480;
for (const box of findAll("details")) box.addEventListener("toggle", placeLabels);

readLayerSwitches();
measureLabels();
document.fonts.ready.then(() => {
  measureLabels();
  placeLabels();
});
showPlan(false);
renderer.on("update", redraw);
map.on("viewreset", paint); // after a jump, Leaflet wipes the canvas once more
redraw();
