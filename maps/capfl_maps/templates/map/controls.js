// The controls on the map, and the first view.

function float(floating, position) {
  L.DomEvent.disableClickPropagation(floating);
  L.DomEvent.disableScrollPropagation(floating);
  added(Object.assign(L.control({ position }), { onAdd: () => floating }));
}

added(L.control.zoom());
added(L.control.scale({ imperial: false, maxWidth: 130 }));
float(find("#home"), "topleft");
float(find("#layers"), "topright");
float(find("#legend"), "bottomright");
map.invalidateSize({ pan: false }); // until now, the controls took some of its room

map.getContainer().ariaLabel = "Map of the plan. Arrow keys pan; plus and minus zoom.";
map.attributionControl.setPrefix("Leaflet");
for (const credit of plan.credits) added(L.layerGroup([], { attribution: element("span", "", credit).innerHTML }));

const tiles = plan.tiles && L.tileLayer(plan.tiles, { maxZoom: map.getMaxZoom() });
tiles?.on("tileerror", () => (find("#tile-trouble").hidden = false));
undoings.push(() => tiles?.remove());

function readLayerSwitches() {
  state.layers = new Set(findAll("#layers [type=checkbox]:checked").map((box) => box.name));
  state.colourBy = find("#layers [name=colour]:checked").value;
  if (state.layers.has("tiles")) tiles.addTo(map);
  else tiles?.remove();
  map.getContainer().dataset.colour = state.colourBy;
  for (const entry of findAll("#legend [data-layer]")) {
    const { layer, colour = state.colourBy } = entry.dataset;
    entry.hidden = !state.layers.has(layer) || colour !== state.colourBy;
  }
}

const keyOf = (input) => `${input.name} ${input.value}`;

/** The layers and boxes that the reader has switched on. They are kept for the map's next plan. */
const readersChoices = () => ({
  ...map.readersChoices,
  ...Object.fromEntries(findAll("#layers input").map((input) => [keyOf(input), input.checked])),
  ...Object.fromEntries(findAll("#layers, #legend").map((box) => [box.id, box.open])),
});

find("#layers").addEventListener("change", () => {
  readLayerSwitches();
  redraw();
});

const everyPlace = () => [...placesOf(clients, [...clients.id.keys()]), ...placesOf(sites, [...openSite.keys(), ...sites.shortList])];

/** Zoom to the whole plan, less the few places that lie far from the rest. */
function showWholePlan(animate) {
  const frame = L.latLngBounds(plan.frame);
  const framed = everyPlace().filter((place) => frame.pad(0.01).contains(place));
  zoomTo(framed, animate, frame);
}
find("#home").addEventListener("click", () => {
  setSelected(null);
  showWholePlan();
});
find("#show-all")?.addEventListener("click", () => zoomTo(everyPlace()));

find("#legend").open = map.getSize().x > 640 && map.getSize().y > 480;
for (const input of findAll("#layers input")) input.checked = map.readersChoices?.[keyOf(input)] ?? input.checked;
for (const box of findAll("#layers, #legend")) {
  box.open = map.readersChoices?.[box.id] ?? box.open;
  box.addEventListener("toggle", () => isShown() && placeLabels());
}

readLayerSwitches();
document.fonts.ready.then(() => {
  if (!isShown()) return;
  for (const each of [...markers, ...closedLabels]) each.labelSize = null;
  placeLabels();
});
if (!hooks.keepView) showWholePlan(false);
renderer.on("update", redraw);
onMap("viewreset", paint); // after a jump, Leaflet wipes the canvas once more
redraw();
