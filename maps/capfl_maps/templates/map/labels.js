// The open sites' labels. None covers another, a marker or a control; one with no room waits for a closer zoom.

const LABEL_ANGLES = [0, 180, 35, 145, -35, -145, 90, -90, 65, 115, -65, -115].map((degrees) => (degrees * Math.PI) / 180);
const LEADER_LENGTHS = [0, 16, 34, 54];
const DETAIL_CELL = 8;
const DISC = L.point(MARKER_SIZE, MARKER_SIZE);

const boxAround = (centre, size) => L.bounds(centre.subtract(size.divideBy(2)), centre.add(size.divideBy(2)));

function boxOnMap(floating) {
  const { left, top, right, bottom } = floating.getBoundingClientRect();
  const { x, y } = map.getContainer().getBoundingClientRect();
  return L.bounds([left - x, top - y], [right - x, bottom - y]);
}

function measureLabels() {
  for (const { label } of markers) label.hidden = false;
  for (const each of markers) each.labelSize = L.point(each.label.offsetWidth + 4, each.label.offsetHeight + 4);
}

/** A function that says how much a box would hide: 1 if it is full of clients, and more for each cross. */
function detailMeter() {
  const view = currentView(), corner = map.containerPointToLayerPoint([0, 0]);
  const { x: across, y: down } = map.getSize().divideBy(DETAIL_CELL).ceil();
  const cells = new Uint8Array(across * down);
  const cellOf = (pixels) => Math.floor(pixels / DETAIL_CELL);
  for (const [rows, weight] of [[servedClients, 1], [leftOut.client, 25]]) {
    for (const row of rows) {
      const x = cellOf(view.x(clients.x[row]) - corner.x), y = cellOf(view.y(clients.y[row]) - corner.y);
      if (x >= 0 && x < across && y >= 0 && y < down) cells[y * across + x] = weight;
    }
  }
  return ({ min, max }) => {
    let sum = 0, count = 0;
    for (let y = cellOf(min.y); y < max.y / DETAIL_CELL; y++) {
      for (let x = cellOf(min.x); x < max.x / DETAIL_CELL; x++, count++) sum += cells[y * across + x];
    }
    return Math.sqrt(sum / count);
  };
}

/** The places round a marker for a label, each with points along the leader that joins the two. */
function placesAround(centre, size) {
  return LEADER_LENGTHS.flatMap((length) =>
    LABEL_ANGLES.map((angle) => {
      const along = (pixels) => centre.add([Math.cos(angle) * pixels, -Math.sin(angle) * pixels]);
      const side = (part) => (Math.abs(part) < 0.01 ? 0 : Math.sign(part) / 2);
      const reach = MARKER_SIZE / 2 + 2 + length;
      const middle = along(reach).add([side(Math.cos(angle)) * size.x, -side(Math.sin(angle)) * size.y]);
      const path = Array.from({ length: Math.ceil(length / 6) }, (_, step) => along(reach - 6 * step));
      return { box: boxAround(middle, size), angle, length, reach, path };
    }),
  );
}

function showLabel({ label, leader }, centre, { box, angle, reach }) {
  label.hidden = false;
  label.style.left = `${Math.round(box.min.x + 2 - centre.x + MARKER_SIZE / 2)}px`;
  label.style.top = `${Math.round(box.min.y + 2 - centre.y + MARKER_SIZE / 2)}px`;
  leader.hidden = false;
  leader.style.width = `${reach + 4}px`;
  leader.style.transform = `rotate(${-angle}rad)`;
}

function placeLabels() {
  const isHighlighted = ({ site }) => site.row === highlightedSite();
  for (const each of markers) {
    each.label.hidden = each.leader.hidden = true;
    each.marker.getElement().classList.toggle("dim", highlightedSite() !== null && !isHighlighted(each));
  }
  if (!state.layers.has("names")) return;

  const screen = L.bounds([0, 0], map.getSize());
  const centreOf = ({ marker }) => map.latLngToContainerPoint(marker.getLatLng());
  const inView = markers.filter((marker) => screen.contains(centreOf(marker)));
  const discs = new Map(inView.map((marker) => [marker, boxAround(centreOf(marker), DISC)]));
  const isDisc = new Set(discs.values());
  const taken = [...isDisc, ...findAll(".leaflet-control, #card").map(boxOnMap)];
  const hiddenBy = detailMeter();
  for (const marker of inView.sort((one, other) => isHighlighted(other) - isHighlighted(one)).slice(0, 150)) {
    const surroundings = boxAround(centreOf(marker), marker.labelSize.multiplyBy(2).add([160, 160]));
    const others = taken.filter((box) => box !== discs.get(marker) && box.overlaps(surroundings));
    const isFree = ({ box, path }) =>
      screen.contains(box) && !others.some((other) => other.overlaps(box) || path.some((point) => other.contains(point)));
    const rivals = others.filter((box) => isDisc.has(box)).map((box) => boxAround(box.getCenter(), DISC.add([28, 28])));
    const isAmbiguous = (box) => rivals.some((rival) => rival.overlaps(box));
    const [best] = placesAround(centreOf(marker), marker.labelSize)
      .filter(isFree)
      .map((place) => ({ ...place, cost: place.length / 90 + 1.6 * hiddenBy(place.box) + 0.5 * isAmbiguous(place.box) }))
      .sort((one, other) => one.cost - other.cost);
    if (!best) continue;
    taken.push(best.box, ...best.path.map((point) => boxAround(point, L.point(6, 6))));
    showLabel(marker, centreOf(marker), best);
  }
}
