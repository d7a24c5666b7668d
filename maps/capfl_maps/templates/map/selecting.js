// Pointing at, selecting and zooming to sites and clients.

const REACH_PIXELS = matchMedia("(pointer: coarse)").matches ? 16 : 8;

function redraw() {
  paint();
  placeLabels();
}

/** Show these places, clear of the card and the legend where there is room for that. */
function zoomTo(places, animate = !matchMedia("(prefers-reduced-motion)").matches, bounds = L.latLngBounds(places)) {
  if (!bounds.isValid()) return;
  const size = map.getSize();
  const covered = boxOnMap(card), legend = boxOnMap(find("#legend"));
  const margin = Math.min(34, size.x / 18);
  const left = !card.hidden && covered.min.y < size.y / 2 && covered.max.x < size.x / 2 ? covered.max.x : 0;

  const hides = boxAround(legend.getCenter(), legend.getSize().add([30, 30]));
  const some = places.filter((_, index) => index % Math.ceil(places.length / 3000) === 0);

  /** The view that keeps `padding` free at the right and at the bottom. */
  function viewWith(padding) {
    const zoom = Math.min(17, map.getBoundsZoom(bounds, false, L.point(padding).add([left + margin, margin])));
    const middle = map.project(bounds.getNorthWest(), zoom).add(map.project(bounds.getSouthEast(), zoom)).divideBy(2);
    const corner = middle.subtract(size.add([left + margin, margin]).subtract(padding).divideBy(2));
    return { padding, zoom, isClear: !some.some((place) => hides.contains(map.project(place, zoom).subtract(corner))) };
  }

  // Make as little room as will do, beside the legend or above it. If both cost much, the legend folds.
  const whole = viewWith([margin, margin]), { x: across, y: down } = size.subtract(hides.min);
  const paddings = [0.25, 0.5, 0.75, 1].flatMap((part) => [[margin + part * across, margin], [margin, margin + part * down]]);
  const [clear] = [whole, ...paddings.map(viewWith)]
    .filter((view) => view.isClear)
    .sort((one, other) => other.zoom - one.zoom);
  const isWorthIt = clear && (clear.zoom > whole.zoom - 0.6 || !find("#legend").open);
  if (!isWorthIt) find("#legend").open = false;
  const { padding } = isWorthIt ? clear : whole;
  map.fitBounds(bounds, {
    paddingTopLeft: [left + margin, margin],
    paddingBottomRight: padding,
    maxZoom: 17,
    animate: animate && undefined, // undefined leaves it to Leaflet, which jumps if the way is long
  });
}

const placesOf = (rows, list) => list.filter((row) => isPlaced(rows, row)).map((row) => placeOf(rows, row));

function setSelected(selected) {
  state.selected = selected;
  for (const button of findAll("#open-sites button")) {
    button.ariaPressed = Number(button.dataset.site) === highlightedSite();
  }
  showCard();
  redraw();
  hooks.onSelect?.(selection());
}

/** What is selected, as the hooks know it. */
function selection() {
  if (!state.selected) return null;
  const { rows, row } = state.selected;
  const latlng = isPlaced(rows, row) ? placeOf(rows, row) : null;
  return { kind: rows === sites ? "site" : "client", id: rows.id[row], latlng };
}

/** Select a site and zoom to its clients, or a client and zoom to it and its site. */
function select(rows, row) {
  setSelected({ rows, row });
  const others =
    rows === sites
      ? placesOf(clients, servedClients.filter((client) => isServedBy(client, row)))
      : placesOf(sites, sitesLinkedTo(row));
  zoomTo([...placesOf(rows, [row]), ...others]);
}

/** The client or closed site that is drawn nearest to a point of the canvas, if any is in reach. */
function pointedAt({ x, y }) {
  const view = currentView();
  let nearest = null, least = Infinity;
  const targets = { closed: [sites, closedInView(view)], leftOut: [clients, leftOut.client], clients: [clients, dots] };
  for (const [layer, [rows, list]] of Object.entries(targets)) {
    if (!state.layers.has(layer)) continue;
    for (const row of list) {
      const across = view.x(rows.x[row]) - x, down = view.y(rows.y[row]) - y;
      const squared = across * across + down * down;
      if (!(squared < least)) continue;
      const reach = Math.max(REACH_PIXELS, layer === "clients" ? view.radius(dotDemand[row]) : 0);
      if (squared <= reach * reach) [nearest, least] = [{ rows, row }, squared];
    }
    if (nearest && hooks.onSelect) break;
  }
  return nearest ?? (state.layers.has("clients") ? areaAt(view, x, y) : null);
}

function areaAt(view, x, y) {
  const spans = (ring) => view.x(ring.left) <= x && x <= view.x(ring.right) && view.y(ring.top) <= y && y <= view.y(ring.bottom);
  const onCanvas = pen.getTransform().transformPoint({ x, y });
  for (const [row, rings] of ringsByClient) {
    if (!rings.some(spans)) continue;
    trace(view, rings);
    if (pen.isPointInPath(onCanvas.x, onCanvas.y, "evenodd")) return { rows: clients, row };
  }
  return null;
}

const tooltip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });

undoings.push(() => tooltip.remove());

onMap("mousemove", ({ layerPoint, originalEvent }) => {
  const isOnGround = !originalEvent.buttons && !originalEvent.target.closest(".marker, .leaflet-control");
  const target = isOnGround ? pointedAt(layerPoint) : null;
  map.getContainer().classList.toggle("pointing", target !== null);
  if (!target) return tooltip.remove();
  const { rows, row } = target;
  const others = rows === clients ? sharingPlaceWith(row).length : 0;
  const kind = others ? `and ${figure(others)} more here` : describe(rows, row).kind;
  const lines = [element("span", "name", nameOf(rows, row)), element("span", "figure", kind)];
  tooltip.setLatLng(placeOf(rows, row)).setContent(element("div", "", ...lines)).addTo(map);
});
onMap("mouseout movestart", () => tooltip.remove());
onMap("click", ({ layerPoint, latlng }) => {
  const target = pointedAt(layerPoint);
  const isOnGround = !target || (target.rows === clients && ringsByClient.has(target.row));
  if (isOnGround) hooks.onGround?.(latlng);
  setSelected(target);
});

find(".close", card).addEventListener("click", () => setSelected(null));
const dismiss = (event) => event.key === "Escape" && setSelected(null);
document.addEventListener("keydown", dismiss);
undoings.push(() => document.removeEventListener("keydown", dismiss));
