// Everything but the open sites is painted on one canvas. A Leaflet layer for each client would not
// scale past some ten thousand; Leaflet still moves and resizes the canvas.

const DIMMED = 0.16;
const CANVAS_MARGIN = 0.25;

if (!hooks.keepView) map.fitBounds(plan.frame, { animate: false });
(map.getPane("plan") ?? map.createPane("plan")).style.zIndex = 350; // above tiles, below layers added in folium
const renderer = added(L.canvas({ pane: "plan", padding: CANVAS_MARGIN }));
const pen = find("canvas", map.getPane("plan")).getContext("2d");

/** How the unit square lies on the canvas just now. */
function currentView() {
  const scale = map.options.crs.scale(map.getZoom());
  const origin = map.getPixelOrigin();
  const { min, max } = map.getPixelBounds();
  const margin = map.getSize().multiplyBy(CANVAS_MARGIN).add([30, 30]);
  const left = (min.x - margin.x) / scale, right = (max.x + margin.x) / scale;
  const top = (min.y - margin.y) / scale, bottom = (max.y + margin.y) / scale;
  const metresPerPixel = (40075017 * Math.cos((map.getCenter().lat * Math.PI) / 180)) / scale;
  const { gapMetres, gapShare, leastRadius, mostRadius, usualDemand } = plan.dots;
  const usualRadius = Math.max(leastRadius, Math.min(mostRadius, (gapShare * gapMetres) / metresPerPixel));
  return {
    metresPerPixel,
    usualRadius,
    x: (x) => x * scale - origin.x,
    y: (y) => y * scale - origin.y,
    shows: (rows, row) => rows.x[row] > left && rows.x[row] < right && rows.y[row] > top && rows.y[row] < bottom,
    showsLine: (line) => line.right > left && line.left < right && line.bottom > top && line.top < bottom,
    radius: (demand) => Math.max(0.35 * usualRadius, plan.dots.smallestRadius, usualRadius * Math.sqrt(demand / usualDemand)),
  };
}

function trace(view, lines) {
  pen.beginPath();
  for (const { points } of lines) {
    pen.moveTo(view.x(points[0]), view.y(points[1]));
    for (let at = 2; at < points.length; at += 2) pen.lineTo(view.x(points[at]), view.y(points[at + 1]));
  }
}

function stroke(colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function fill(colour) {
  pen.fillStyle = colour;
  pen.fill("evenodd");
}

/** Lines are stroked in batches. One stroke for each is slow, and so is one very long path. */
function strokeLines(view, lines, colour, width) {
  const visible = lines.filter(view.showsLine);
  for (let first = 0; first < visible.length; first += 100) {
    trace(view, visible.slice(first, first + 100));
    stroke(colour, width);
  }
}

const positionOf = (view, rows, row) => [view.x(rows.x[row]), view.y(rows.y[row])];
const emphasis = (site) => ([null, site].includes(highlightedSite()) ? 1 : DIMMED);

function paintAreas(view) {
  for (const [site, rings] of ringsBySite) {
    const colour = state.colourBy === "site" ? colourOf(site) : style.closed;
    trace(view, rings);
    pen.globalAlpha = 0.11 * emphasis(site);
    fill(colour);
    pen.globalAlpha = (ringsByClient.size ? 1 : 0.45) * emphasis(site);
    stroke(ringsByClient.size && state.colourBy !== "site" ? style.ink : colour, ringsByClient.size ? 1.4 : 1);
  }
}

function paintClientAreas(view) {
  for (const [row, rings] of ringsByClient) {
    if (!rings.some(view.showsLine)) continue;
    const isServed = clients.site[row] >= 0, isDimmed = highlightedSite() !== null && !isServedBy(row, highlightedSite());
    trace(view, rings);
    pen.globalAlpha = isDimmed || !isServed ? 0.15 : state.colourBy === "site" ? 0.4 : 0.75;
    fill(isServed && !isDimmed ? clientColour(row) : style.closed);
    pen.globalAlpha = Math.min(0.9, (view.x(rings[0].right) - view.x(rings[0].left)) / 20);
    stroke("#fff", 0.7);
  }
}

function paintRoads(view) {
  const closeness = Math.max(0.8, Math.min(4, (14 / view.metresPerPixel) ** 0.55));
  for (const [rank, roads] of [...roadsByRank].reverse()) {
    strokeLines(view, roads, style.roadColours[rank], style.roadWidths[rank] * closeness);
  }
}

function paintRoutes(view) {
  const { onRoads } = plan.routes;
  const [thinnest, widest] = onRoads ? [0.45, Math.min(8, 3 + view.usualRadius)] : [0.4, 1.6];
  const opacity = onRoads ? 0.9 : Math.max(0.15, Math.min(0.5, 12 / Math.sqrt(plan.routes.sizes.length)));
  for (const alike of routesByLooks.values()) {
    const { site, demand } = alike[0];
    const bySite = state.colourBy === "site";
    pen.globalAlpha = opacity * emphasis(site) * (bySite ? 1 : 0.5);
    strokeLines(view, alike, bySite ? colourOf(site) : style.closed, thinnest + (widest - thinnest) * boldness(demand));
  }
}

/** The closed candidates in view, or none if they are so many that they would bury the plan. */
function closedInView(view) {
  const visible = closedSites.filter((row) => view.shows(sites, row));
  return visible.length > style.mostClosed * (1 + 2 * CANVAS_MARGIN) ? [] : visible;
}

function paintClosed(view) {
  const visible = closedInView(view), isShort = sites.shortList.length > 0;
  const side = isShort ? 9 : Math.max(4, Math.min(10, 1.8 * view.usualRadius, 30 / visible.length ** 0.3));
  find("#legend .hint").hidden = visible.length > 0 || !closedSites.some((row) => view.shows(sites, row));
  pen.globalAlpha = highlightedSite() !== null ? 0.35 : isShort ? 1 : 0.7;
  for (const row of visible) {
    const [x, y] = positionOf(view, sites, row);
    pen.beginPath();
    pen.rect(x - side / 2, y - side / 2, side, side);
    fill("#fff");
    stroke(isShort ? style.ink : style.closed, 1);
  }
}

function clientColour(row) {
  if (clients.site[row] < 0) return style.closed;
  if (state.colourBy === "site") return colourOf(highlightedSite() ?? clients.site[row]);
  return plan.travelClasses.find(({ upTo }) => upTo === null || clients.travel[row] <= upTo).colour;
}

function paintClients(view) {
  const site = highlightedSite();
  const visible = dots.filter((row) => view.shows(clients, row));
  if (site === null) return paintDots(view, visible, clientColour);
  pen.globalAlpha = 0.3;
  paintDots(view, visible.filter((row) => !isServedBy(row, site)), () => style.closed);
  pen.globalAlpha = 1;
  paintDots(view, visible.filter((row) => isServedBy(row, site)), clientColour);
}

/** In a crowd, a dot is hidden by a larger one on the same pixel. `rows` come largest first. */
function onePerPixel(view, rows) {
  const taken = new Set();
  return rows.filter((row) => {
    const pixel = Math.round(view.x(clients.x[row])) * 16384 + Math.round(view.y(clients.y[row]));
    return !taken.has(pixel) && taken.add(pixel);
  });
}

function paintDots(view, rows, colourOfRow) {
  let lastColour;
  pen.strokeStyle = "#fff";
  pen.lineWidth = 0.7;
  for (const row of view.usualRadius < 1.3 ? onePerPixel(view, rows) : rows) {
    const x = view.x(clients.x[row]), y = view.y(clients.y[row]);
    const radius = view.radius(dotDemand[row]), colour = colourOfRow(row);
    if (colour !== lastColour) pen.fillStyle = lastColour = colour;
    if (radius < 1.3) {
      pen.fillRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius); // as good, and far quicker
      continue;
    }
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    if (radius > 2) pen.stroke();
  }
}

function paintLeftOut(view) {
  const arm = Math.max(1.2, view.usualRadius * 0.9, Math.min(4.5, 12 / leftOut.client.length ** 0.27));
  const visible = leftOut.client.filter((row) => view.shows(clients, row));
  pen.globalAlpha = highlightedSite() === null ? 1 : 0.5;
  for (const row of visible) {
    const [x, y] = positionOf(view, clients, row);
    pen.beginPath();
    pen.moveTo(x - arm, y - arm);
    pen.lineTo(x + arm, y + arm);
    pen.moveTo(x - arm, y + arm);
    pen.lineTo(x + arm, y - arm);
    if (arm > 2) stroke("#fff", 0.72 * arm);
    stroke(style.alert, 0.52 * arm);
  }
}

function paintLink(view, client, site) {
  pen.beginPath();
  pen.moveTo(...positionOf(view, clients, client));
  pen.lineTo(...positionOf(view, sites, site));
  pen.setLineDash([4, 4]);
  stroke(style.ink, 1.2);
  pen.setLineDash([]);
}

function paintClusters(view) {
  const reach = 0.95 * MARKER_SIZE; // a centre often lies under a site's marker
  sites.cluster.forEach((centre, site) => centre >= 0 && paintLink(view, centre, site));
  for (const centre of new Set(sites.cluster.filter((row) => row >= 0))) {
    const [x, y] = positionOf(view, clients, centre);
    pen.beginPath();
    for (const [across, down] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) pen.lineTo(x + across * reach, y + down * reach);
    pen.closePath();
    stroke("#fff", 4);
    stroke(style.ink, 1.6);
  }
}

function paintSelection(view) {
  const { rows, row } = state.selected;
  if (rows === clients) {
    for (const site of sitesLinkedTo(row)) paintLink(view, row, site);
  }
  pen.beginPath();
  const radius = Math.max(11, rows === clients ? view.radius(dotDemand[row] ?? 0) + 4 : 0);
  if (rows === clients && ringsByClient.has(row)) trace(view, ringsByClient.get(row));
  else pen.arc(...positionOf(view, rows, row), radius, 0, 2 * Math.PI);
  stroke("#fff", 5);
  stroke(style.ink, 2);
}

/** The sites that serve a client, or the nearest open one if none does. */
function sitesLinkedTo(client) {
  if (sharesOf.has(client)) return sharesOf.get(client).map((share) => share[1]);
  const site = clients.site[client] >= 0 ? clients.site[client] : leftOut.nearestSite[leftOutIndex.get(client)];
  return site >= 0 ? [site] : [];
}

/** Each layer with its painter, from the bottom up. */
const PAINTERS = [
  ["geography", (view) => state.layers.has("tiles") || paintGeography(view)],
  ["clients", paintClientAreas],
  ["areas", paintAreas],
  ["background", paintBackground],
  ["roads", paintRoads],
  ["routes", paintRoutes],
  ["closed", (view) => sites.shortList.length || paintClosed(view)],
  ["clients", paintClients],
  ["closed", (view) => sites.shortList.length && paintClosed(view)],
  ["clusters", paintClusters],
  ["leftOut", paintLeftOut],
];

function paint() {
  const view = currentView();
  pen.save();
  pen.resetTransform();
  pen.clearRect(0, 0, pen.canvas.width, pen.canvas.height);
  pen.restore();
  pen.lineCap = pen.lineJoin = "round";
  if (!state.layers.has("tiles")) paintLand();
  for (const [layer, painter] of PAINTERS) {
    if (state.layers.has(layer)) painter(view);
    pen.globalAlpha = 1;
  }
  if (state.selected && highlightedSite() === null) paintSelection(view);
  for (const sample of findAll("#legend [data-demand]")) {
    sample.style.width = sample.style.height = `${2 * view.radius(Number(sample.dataset.demand))}px`;
  }
}
