// The map. A plan is drawn by the report's own script; this adds what is needed to ask what if.

const map = L.map(setup.mapId, setup.mapOptions).setView([20, 0], 1);
const pointsPen = L.canvas();
const markLayer = L.layerGroup().addTo(map);
const offer = L.popup({ closeButton: false, offset: [0, 0] });

/** What `showPlan` returned, or a layer of bare points. */
let drawn = null;
let drawnNumber = null;
let selected = null;
/** A site that has just been added, to be selected once it is in a plan. */
let awaited = null;
let isHeld = false;

const markOf = (id) => state.marks.find((mark) => mark.id === id);

/** The map may show a longitude past 180°, to keep a place in one piece. */
const placeOf = ({ lon, lat }) => L.latLng(lat, lon + 360 * Math.round((map.getCenter().lng - lon) / 360));

async function showMap() {
  const number = state.mapNumber;
  if (number === drawnNumber || isHeld) return;
  const response = await request("/map"), content = await response.text();
  if (isHeld) return;
  drawnNumber = number;
  if (response.headers.get("content-type").includes("json")) drawPoints(JSON.parse(content));
  else drawPlan(content);
  find("#stage").dataset.map = number;
}

function drawPoints({ clients = [], sites = [] }) {
  drawn?.remove();
  offer.remove();
  selected = null;
  const radius = Math.max(1.2, Math.min(4, 90 / Math.sqrt(clients.length)));
  const dot = (place, looks) => L.circleMarker(place, { renderer: pointsPen, interactive: false, fillOpacity: 1, ...looks });
  drawn = L.layerGroup([
    pointsPen,
    ...clients.map((place) => dot(place, { radius, stroke: false, fillColor: "#7fa9c9" })),
    ...sites.map((place) => dot(place, { radius: 4, weight: 1.5, color: "#1c2733", fillColor: "#fff" })),
  ]).addTo(map);
  map.invalidateSize();
  if (clients.length + sites.length) map.fitBounds([...clients, ...sites], { padding: [34, 34], maxZoom: 17, animate: false });
  find("#no-map").hidden = true;
}

function drawPlan(html) {
  const keepView = Boolean(drawn?.select), wasSelected = selected;
  const restore = keptFocusAndSearch();
  drawn?.remove();
  drawn = null;
  find("#no-map").hidden = Boolean(html);
  if (!html) return;
  find("#stage").insertAdjacentHTML("beforeend", html); // the server's template has escaped the planner's text
  find("#plan").append(find("#panel"));
  drawn = showPlan(map, { keepView, onSelect, onGround, cardExtras });
  if (awaited && markOf(awaited)) drawn.select("site", awaited);
  else if (wasSelected) drawn.select(wasSelected.kind, wasSelected.id);
  if (selected?.id === awaited) awaited = null;
  restore();
}

/** A new plan replaces the card, the markers and the search. The returned function puts the reader back. */
function keptFocusAndSearch() {
  const focused = document.activeElement, query = find("#search")?.value, scroll = find("#plan").scrollTop;
  const selector = focused.closest("#card") ? focused.id && `#${focused.id}` : focused.id === "search" && "#search";
  const [wasInCard, typed] = [focused.closest("#card"), focused.isEdited && focused.value];
  return () => {
    if (query) Object.assign(find("#search"), { value: query }).dispatchEvent(new Event("input"));
    find("#plan").scrollTop = scroll;
    if (focused.isConnected) return;
    const again = (selector && find(selector)) || find(wasInCard ? "#card" : `#${setup.mapId}`);
    if (typed) Object.assign(again, { value: typed, isEdited: true });
    again.focus({ preventScroll: true });
  };
}

/** The place of the click that is being handled, if it hit no dot. It may lie in a client's area. */
let clickedGround = null;
let hadOffer = false;
map.getContainer().addEventListener("pointerdown", () => (hadOffer = offer.isOpen()), true);

function onGround(place) {
  clickedGround = place;
  setTimeout(() => (clickedGround = null));
}

function onSelect(selection) {
  // A click on the ground first puts away what is open. The next one offers a candidate there.
  const isOffered = clickedGround && !selection && !selected && !hadOffer && !state.values.matrix;
  selected = selection;
  if (isOffered) offer.setLatLng(clickedGround).setContent(addButton(clickedGround)).openOn(map);
  else if (selection || clickedGround) offer.remove();
  // From the keyboard, the next thing to do is on the card.
  if (selection && document.activeElement.matches(":is(.marker, .mark, #panel button, #marks button):focus-visible")) {
    find("#card").focus();
  }
}

function addButton(place) {
  return button("plain", "Add a candidate here", async () => {
    offer.remove();
    drawn?.select(null);
    awaited = await act("add_site", { lon: place.lng, lat: place.lat });
  });
}

function cardExtras({ kind, id, latlng }) {
  if (kind === "client") return state.values.matrix || !latlng ? [] : [addButton(clickedGround ?? latlng)];
  const given = ["open", "assigned"].find((name) => state.values[name]);
  if (given) return [make("p", { className: "hint" }, ...inOurWords(`To let capfl choose the sites, clear --${given}.`))];
  const mark = markOf(id);
  const statuses = [["require", "Must open"], ["free", state.values.status ? "As listed" : "Either"], ["forbid", "May not open"]].map(([status, words]) =>
    Object.assign(button("", words, () => act("set_status", { site: id, status })), { id: `status-${status}` }),
  );
  const choice = make("div", { className: "segments", role: "group", ariaLabel: "Whether the site opens" }, ...statuses);
  showStatus(choice, id);
  if (!mark?.isAdded) return [choice];
  const remove = button("link", "Remove this candidate", () => act("remove_site", { site: id }));
  return [choice, ...mark.figures.map((figure, index) => figureField(id, figure, index)), remove];
}

function showStatus(choice, site) {
  for (const each of choice.children) each.ariaPressed = each.id === `status-${markOf(site)?.status ?? "free"}`;
}

function figureField(site, { label, column, text }, index) {
  const input = make("input", { value: text, id: `figure-${index}`, inputMode: "decimal" });
  input.oninput = () => (input.isEdited = true);
  input.onchange = () => {
    input.isEdited = false;
    act("set_figure", { site, column, text: input.value });
  };
  return make("label", {}, label, input);
}

const STATUS_WORDS = { require: "must open", forbid: "may not open" };
const wordsFor = (mark) => [mark.isAdded && "added", STATUS_WORDS[mark.status]].filter(Boolean).join(", ");

function addMark(mark) {
  const className = `mark is-${mark.status}${mark.isAdded ? " is-added" : ""}`;
  const marker = L.marker(placeOf(mark), {
    icon: L.divIcon({ className, iconSize: mark.isAdded ? [46, 46] : [18, 18] }),
    title: `${mark.name}: ${wordsFor(mark)}${mark.isAdded ? ". Drag it, or use the arrow keys, to move it" : ""}`,
    draggable: mark.isAdded,
    zIndexOffset: 1000,
  }).addTo(markLayer);
  const element = Object.assign(marker.getElement(), { markId: mark.id });
  const moved = () => act("move_site", { site: mark.id, lon: marker.getLatLng().lng, lat: marker.getLatLng().lat });
  marker.on("click", () => drawn?.select?.("site", mark.id)).on("dragend", moved);
  const stepOf = ({ key }) => mark.isAdded && { ArrowLeft: [-8, 0], ArrowRight: [8, 0], ArrowUp: [0, -8], ArrowDown: [0, 8] }[key];
  element.addEventListener("keyup", (event) => stepOf(event) && moved());
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter") marker.fire("click");
    else if (stepOf(event)) marker.setLatLng(map.unproject(map.project(marker.getLatLng()).add(stepOf(event))));
    else return;
    L.DomEvent.stop(event);
  });
}

function showMarks() {
  const marks = state.marks.map(({ figures, ...mark }) => mark);
  const key = JSON.stringify([marks, Boolean(drawn?.select)]);
  if (key !== markLayer.shows && !isHeld) {
    const focused = document.activeElement.markId;
    markLayer.shows = key;
    markLayer.clearLayers();
    marks.filter((mark) => "lon" in mark).forEach(addMark);
    findAll(".mark").find((element) => element.markId === focused)?.focus();
  }
  if (selected?.kind === "site" && find("#card .segments")) showStatus(find("#card .segments"), selected.id);
  refill(find("#marks"), marks, () => marks.map(listedMark));
  find("#what-if").textContent = `Click a site to require or forbid it. ${
    state.values.matrix ? "Click a client to see where it goes." : "Click the map to add a candidate, then drag it."
  }`;
}

function listedMark(mark) {
  const takeBack = () => (mark.isAdded ? act("remove_site", { site: mark.id }) : act("set_status", { site: mark.id, status: "free" }));
  function look() {
    drawn?.select?.("site", mark.id);
    if ("lon" in mark) map.panInside(placeOf(mark), { padding: [60, 60] });
  }
  const close = Object.assign(button("close", "×", takeBack), { ariaLabel: `Take back: ${mark.name}, ${wordsFor(mark)}` });
  return make("li", {}, button("link name", mark.name, look), make("span", { className: "figure" }, wordsFor(mark)), close);
}

// Nothing is redrawn under a pointer that is down: it would end a drag, or swallow a click.
for (const part of [find("#stage"), find("#plan")]) part.addEventListener("pointerdown", () => (isHeld = true), true);
for (const type of ["pointerup", "pointercancel", "contextmenu"]) {
  addEventListener(type, () => isHeld && setTimeout(() => {
    isHeld = false;
    redraw();
  }, 50));
}
