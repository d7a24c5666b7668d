// The open sites: markers that take the keyboard's focus, with labels that keep clear of each other.

const MARKER_SIZE = Math.max(18, Math.min(34, Math.round(58 / sites.open.length ** 0.2 / 2) * 2, map.getSize().x / 15));
const LABEL_SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

function siteBadge(site) {
  const badge = element("span", "number", site.mark);
  badge.dataset.letters = site.mark.length;
  badge.style.setProperty("--colour", site.colour);
  badge.style.setProperty("--on-colour", site.textColour);
  return badge;
}

function addMarker(site) {
  const disc = element("span", "site", siteBadge(site));
  disc.style.setProperty("--size", `${MARKER_SIZE}px`);
  disc.style.setProperty("--full", site.utilisation ?? 1);
  if (site.utilisation === null) disc.style.setProperty("--ring", site.colour);
  if (site.overloaded) disc.style.setProperty("--ring", style.alert);
  const name = element("span", "name", nameOf(sites, site.row));
  const label = element("span", "label", name, element("span", site.overloaded ? "figure over" : "figure", site.fullness));

  const icon = L.divIcon({ className: "marker", html: element("div", "", disc, label), iconSize: [MARKER_SIZE, MARKER_SIZE] });
  const marker = L.marker(placeOf(sites, site.row), { icon, riseOnHover: true }).addTo(map);
  marker.on("click", () => select(sites, site.row));
  marker.on("keydown", ({ originalEvent }) => {
    if (!["Enter", " "].includes(originalEvent.key)) return;
    originalEvent.preventDefault();
    select(sites, site.row);
  });
  marker.getElement().dataset.site = site.row;
  marker.getElement().ariaLabel = `Site ${site.mark}, ${nameOf(sites, site.row)}, ${site.fullness}`;
  return { site, marker, label };
}

/** Busiest first: they have the first choice of room for a label. */
const markers = sites.open
  .filter((site) => isPlaced(sites, site.row))
  .sort((one, other) => other.load - one.load)
  .map(addMarker);
for (const marker of markers) marker.labelSize = L.point(marker.label.offsetWidth, marker.label.offsetHeight);

const boxAround = (centre, size) => L.bounds(centre.subtract(size.divideBy(2)), centre.add(size.divideBy(2)));

/** Each label takes the side of its marker that is free and hides the fewest clients left out, or waits for a closer zoom. */
function placeLabels() {
  const screen = L.bounds([0, 0], map.getSize());
  const centreOf = ({ marker }) => map.latLngToContainerPoint(marker.getLatLng());
  const isHighlighted = ({ site }) => site.row === highlightedSite();
  const inView = markers.filter((marker) => screen.contains(centreOf(marker)));
  const taken = [
    ...inView.map((marker) => boxAround(centreOf(marker), L.point(MARKER_SIZE, MARKER_SIZE))),
    ...findAll(".leaflet-control, #card").map(boxOnMap),
  ];
  const crosses = leftOut.client
    .slice(0, 500)
    .filter((row) => isPlaced(clients, row))
    .map((row) => boxAround(map.latLngToContainerPoint(placeOf(clients, row)), L.point(10, 10)));
  const hiddenBy = (box) => crosses.filter((cross) => box.overlaps(cross)).length;

  for (const each of markers) {
    each.label.hidden = true;
    each.marker.getElement().classList.toggle("dim", highlightedSite() !== null && !isHighlighted(each));
  }
  if (!state.layers.has("names")) return;
  for (const marker of inView.sort((one, other) => isHighlighted(other) - isHighlighted(one))) {
    const centre = centreOf(marker);
    const [best] = labelBoxes(centre, marker.labelSize)
      .filter((box) => screen.contains(box) && !taken.some((other) => other.overlaps(box)))
      .sort((one, other) => hiddenBy(one) - hiddenBy(other));
    if (!best) continue;
    taken.push(best);
    marker.label.hidden = false;
    marker.label.style.left = `${Math.round(best.min.x + 1 - centre.x + MARKER_SIZE / 2)}px`;
    marker.label.style.top = `${Math.round(best.min.y + 1 - centre.y + MARKER_SIZE / 2)}px`;
  }
}

function labelBoxes(centre, labelSize) {
  const size = labelSize.add([2, 2]);
  const reach = size.add([MARKER_SIZE + 4, MARKER_SIZE + 4]).divideBy(2);
  return LABEL_SIDES.map(([across, down]) => {
    const slide = across && down ? MARKER_SIZE / 2 : 0; // a corner label stays next to the disc
    return boxAround(centre.add([across * (reach.x - slide), down * reach.y]), size);
  });
}

function boxOnMap(floating) {
  const { left, top, right, bottom } = floating.getBoundingClientRect();
  const { x, y } = map.getContainer().getBoundingClientRect();
  return L.bounds([left - x, top - y], [right - x, bottom - y]);
}
