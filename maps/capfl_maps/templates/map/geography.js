// What lies under the plan: land, water, borders, the planner's own layers, and the names of towns.

const ROUGHEST_PIXELS = 40;
const TOWN_SPACING = 70;

const geography = plan.geography.layers.map((layer) => ({ ...layer, lines: decodedLines(layer) }));
const background = decodedLines(plan.background);

/** The land ends where the page's geography does, so that nobody takes what lies beyond for more land. */
function paintLand() {
  const [southWest, northEast] = plan.geography.bounds.map((corner) => map.latLngToLayerPoint(corner));
  pen.fillStyle = style.land;
  pen.fillRect(southWest.x, northEast.y, northEast.x - southWest.x, southWest.y - northEast.y);
}

function paintGeography(view) {
  for (const { kind, errorMetres, lines } of geography) {
    // A rough coast fades before the streets come into view, where it would be plainly wrong.
    pen.globalAlpha = Math.max(0, Math.min(1, 2 - errorMetres / view.metresPerPixel / ROUGHEST_PIXELS));
    if (!pen.globalAlpha) continue;
    if (kind === "sea" || kind === "lake") {
      trace(view, lines.filter(view.showsLine));
      fill(style.water);
      strokeLines(view, lines, style.river, 0.7);
    } else {
      strokeLines(view, lines, kind === "river" ? style.river : style.border, kind === "state" ? 0.45 : 1);
    }
  }
}

function paintBackground(view) {
  strokeLines(view, background.filter(({ points }) => points.length > 2), style.background, 0.9);
  pen.fillStyle = style.background;
  for (const { points } of background.filter(({ points }) => points.length === 2)) {
    pen.fillRect(view.x(points[0]) - 1.5, view.y(points[1]) - 1.5, 3, 3);
  }
}

const townPane = map.getPane("towns") ?? map.createPane("towns");
townPane.classList.add("leaflet-zoom-hide");
undoings.push(() => townPane.replaceChildren());

/** Name the largest towns, wherever there is room. `taken` are the boxes on the screen to keep clear of. */
function nameTowns(taken, shownNames) {
  townPane.replaceChildren();
  if (!state.layers.has("geography") || state.layers.has("tiles")) return;
  const screen = L.bounds([0, 0], map.getSize()), named = [];
  const most = (screen.max.x * screen.max.y) / 36000 + 3;
  pen.font = "13px House";
  for (const [name, place] of plan.geography.towns) {
    const point = map.latLngToContainerPoint(place);
    if (named.length >= most) break;
    if (!screen.contains(point) || shownNames.has(name) || named.some((other) => other.distanceTo(point) < TOWN_SPACING)) continue;
    const size = L.point(pen.measureText(name).width + 6, 16);
    const shifts = [[0, -11], [0, 11], [0, 0], [0, -28], [0, 28], [size.x / 2 + 20, 0], [-size.x / 2 - 20, 0]];
    for (const down of [20, -20]) shifts.push([size.x / 2 + 8, down], [-size.x / 2 - 8, down]);
    const box = shifts
      .map((shift) => boxAround(point.add(shift), size))
      .find((each) => screen.contains(each) && !taken.some((other) => other.overlaps(each)));
    if (!box) continue;
    named.push(point);
    taken.push(box);
    L.DomUtil.setPosition(townPane.appendChild(element("span", "town", name)), map.containerPointToLayerPoint(box.min).round());
  }
}
