// The sites' labels. None covers another, a marker or a control; one with no room waits for a closer zoom.

const LABEL_ANGLES = [0, 180, 35, 145, -35, -145, 90, -90, 65, 115, -65, -115].map((degrees) => (degrees * Math.PI) / 180);
const LEADER_LENGTHS = [0, 16, 34, 54];
const DETAIL_CELL = 8;
const MOST_LABELS = 60;

const boxAround = (centre, size) => L.bounds(centre.subtract(size.divideBy(2)), centre.add(size.divideBy(2)));

function boxOnMap(floating) {
  const { left, top, right, bottom } = floating.getBoundingClientRect();
  const { x, y } = map.getContainer().getBoundingClientRect();
  return L.bounds([left - x, top - y], [right - x, bottom - y]);
}

function measureLabels(labelled) {
  const unknown = labelled.filter((each) => !each.labelSize);
  for (const { label } of unknown) label.hidden = false;
  for (const each of unknown) each.labelSize = L.point(each.label.offsetWidth + 4, each.label.offsetHeight + 4);
  for (const { label } of unknown) label.hidden = true;
}

/** A function that says how much a box would hide: 1 if it is full of clients, and more for each cross. */
function detailMeter() {
  const view = currentView(), corner = map.containerPointToLayerPoint([0, 0]);
  const { x: across, y: down } = map.getSize().divideBy(DETAIL_CELL).ceil();
  const cells = new Uint8Array(across * down);
  const cellOf = (pixels) => Math.floor(pixels / DETAIL_CELL);
  for (const [rows, weight] of [[dots, 1], [leftOut.client, leftOut.client.length > 300 ? 1 : 25]]) {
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
function placesAround(centre, radius, size) {
  return LEADER_LENGTHS.flatMap((length) =>
    LABEL_ANGLES.map((angle) => {
      const along = (pixels) => centre.add([Math.cos(angle) * pixels, -Math.sin(angle) * pixels]);
      const side = (part) => (Math.abs(part) < 0.01 ? 0 : Math.sign(part) / 2);
      const reach = radius + 2 + length;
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

const centreOf = ({ marker }) => map.latLngToContainerPoint(marker.getLatLng());
const isHighlighted = ({ site }) => site?.row === highlightedSite();

/** Sizes the discs for the view, and returns the box of each site in it. */
function fitDiscs() {
  const screen = L.bounds([0, 0], map.getSize()), isInView = (marker) => screen.contains(centreOf(marker));
  const open = markers.filter(isInView), closed = state.layers.has("closed") ? closedLabels.filter(isInView) : [];
  const size = discSize(open.length);
  map.getContainer().style.setProperty("--disc", `${size}px`);
  map.getContainer().classList.toggle("crowded", size <= PLAIN_DOT);
  const boxed = (width) => (marker) => [marker, boxAround(centreOf(marker), L.point(width, width))];
  return new Map([...open.map(boxed(size)), ...closed.map(boxed(PLAIN_DOT))]);
}

/** The free place that hides least and cannot be taken for another site's; undefined if there is none. */
function bestPlace(marker, discs, taken, hiddenBy) {
  const own = discs.get(marker), screen = L.bounds([0, 0], map.getSize());
  const surroundings = boxAround(own.getCenter(), marker.labelSize.multiplyBy(2).add([160, 160]));
  const isNear = (box) => box !== own && box.overlaps(surroundings);
  const others = taken.filter(isNear);
  const isFree = ({ box, path }) =>
    screen.contains(box) && !others.some((other) => other.overlaps(box) || path.some((point) => other.contains(point)));
  const rivals = [...discs.values()].filter(isNear).map((box) => boxAround(box.getCenter(), box.getSize().add([28, 28])));
  const isAmbiguous = (box) => rivals.some((rival) => rival.overlaps(box));
  return placesAround(own.getCenter(), own.getSize().x / 2, marker.labelSize)
    .filter(isFree)
    .map((place) => ({ ...place, cost: place.length / 90 + 1.6 * hiddenBy(place.box) + 0.5 * isAmbiguous(place.box) }))
    .sort((one, other) => one.cost - other.cost)[0];
}

function placeLabels() {
  for (const each of [...markers, ...closedLabels]) each.label.hidden = each.leader.hidden = true;
  for (const each of markers) each.marker.getElement().classList.toggle("dim", highlightedSite() !== null && !isHighlighted(each));
  const discs = fitDiscs(), isCrowded = map.getContainer().classList.contains("crowded");
  const taken = [...(isCrowded ? [] : discs.values()), ...findAll(".leaflet-control, #card").map(boxOnMap)];
  const wanted = [...discs.keys()].filter((marker) => state.layers.has("names") && (!isCrowded || isHighlighted(marker)));
  const room = Math.min(MOST_LABELS, (map.getSize().x * map.getSize().y) / 14000);
  const labelled = wanted.sort((one, other) => isHighlighted(other) - isHighlighted(one)).slice(0, room);
  measureLabels(labelled);
  const hiddenBy = detailMeter(), shownNames = new Set();
  for (const marker of labelled) {
    const best = bestPlace(marker, discs, taken, hiddenBy);
    if (!best) continue;
    taken.push(best.box, ...best.path.map((point) => boxAround(point, L.point(6, 6))));
    showLabel(marker, centreOf(marker), best);
    shownNames.add(marker.label.firstChild.textContent);
  }
  const crosses = leftOut.client.length > 300 ? [] : placesOf(clients, leftOut.client);
  nameTowns([...taken, ...crosses.map((place) => boxAround(map.latLngToContainerPoint(place), L.point(8, 8)))], shownNames);
}
