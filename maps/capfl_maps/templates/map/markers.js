// The open sites: markers that take the keyboard's focus.

const MARKER_SIZE = 34;
const PLAIN_DOT = 9;

/** The width of a disc, which shrinks the more of them are in view. */
function discSize(count) {
  if (count > style.mostDiscs) return count > 3 * style.mostDiscs ? 6 : PLAIN_DOT;
  return Math.max(18, Math.min(MARKER_SIZE, Math.round(58 / count ** 0.2 / 2) * 2, map.getSize().x / 15));
}

function siteBadge(site) {
  const badge = element("span", "number", site.mark);
  badge.dataset.letters = site.mark.length;
  badge.style.setProperty("--colour", site.colour);
  badge.style.setProperty("--on-colour", site.textColour);
  return badge;
}

function addMarker(site) {
  const disc = element("span", "site", siteBadge(site));
  disc.style.setProperty("--full", site.utilisation ?? 1);
  if (site.utilisation === null) disc.style.setProperty("--ring", site.colour);
  if (site.overloaded) disc.style.setProperty("--ring", style.alert);
  const name = element("span", "name", nameOf(sites, site.row));
  const label = element("span", "label", name, element("span", site.overloaded ? "figure over" : "figure", site.fullness));

  const leader = element("span", "leader");
  const icon = L.divIcon({ className: "marker", html: element("div", "", leader, disc, label), iconSize: [MARKER_SIZE, MARKER_SIZE] });
  const marker = added(L.marker(placeOf(sites, site.row), { icon, riseOnHover: true }));
  marker.on("click", () => (hooks.onSelect ? setSelected({ rows: sites, row: site.row }) : select(sites, site.row)));
  marker.on("keydown", ({ originalEvent }) => {
    if (!["Enter", " "].includes(originalEvent.key)) return;
    originalEvent.preventDefault();
    select(sites, site.row);
  });
  marker.getElement().dataset.site = site.row;
  marker.getElement().ariaLabel = `Site ${site.mark}, ${nameOf(sites, site.row)}, ${site.fullness}`;
  return { site, marker, label, leader };
}

/** The busiest sites come first, so they have the first choice of room for a label. */
const markers = sites.open
  .filter((site) => isPlaced(sites, site.row))
  .sort((one, other) => other.load - one.load)
  .map(addMarker);

/** The sites of a short list that stay closed are painted on the canvas. These are only their labels. */
const closedLabels = sites.shortList.filter((row) => isPlaced(sites, row)).map((row) => {
  const label = element("span", "label of-closed", nameOf(sites, row)), leader = element("span", "leader");
  const icon = L.divIcon({ className: "", html: element("div", "", leader, label), iconSize: [MARKER_SIZE, MARKER_SIZE] });
  return { marker: added(L.marker(placeOf(sites, row), { icon, interactive: false, keyboard: false })), label, leader };
});
