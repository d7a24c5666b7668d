// The open sites: markers that take the keyboard's focus.

const MARKER_SIZE = Math.max(18, Math.min(34, Math.round(58 / sites.open.length ** 0.2 / 2) * 2, map.getSize().x / 15));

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

/** Busiest first: they have the first choice of room for a label. */
const markers = sites.open
  .filter((site) => isPlaced(sites, site.row))
  .sort((one, other) => other.load - one.load)
  .map(addMarker);
