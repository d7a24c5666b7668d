// The plan's data, decoded, and what the reader has chosen to see.

const find = (selector, parent = document) => parent.querySelector(selector);
const findAll = (selector, parent = document) => [...parent.querySelectorAll(selector)];

/** Children given as strings become text, never markup. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** The functions that take the plan off the map again. */
const undoings = findAll("#panel, #card, #plan-data").map((part) => () => part.remove());
const isShown = () => undoings.length > 0;

function added(layer) {
  undoings.push(() => layer.remove());
  return layer.addTo(map);
}

function onMap(types, listener) {
  map.on(types, listener);
  undoings.push(() => map.off(types, listener));
}

const plan = JSON.parse(find("#plan-data").textContent);
const { sites, clients, leftOut, units, style } = plan;

const state = {
  layers: new Set(),
  colourBy: "site",
  /** null, or {rows, row}: one of `sites` or of `clients`. */
  selected: null,
};

// Places are kept as Web Mercator on a unit square, so that painting needs no trigonometry.
const mercatorX = (steps) => steps / plan.stepsPerDegree / 360 + 0.5;
function mercatorY(steps) {
  const latitude = Math.max(-85, Math.min(85, steps / plan.stepsPerDegree));
  return 0.5 - Math.atanh(Math.sin((latitude * Math.PI) / 180)) / (2 * Math.PI);
}

for (const rows of [sites, clients]) {
  rows.x = Float64Array.from(rows.lon, (steps) => (steps === null ? NaN : mercatorX(steps)));
  rows.y = Float64Array.from(rows.lat, (steps) => (steps === null ? NaN : mercatorY(steps)));
}

/** Each line as its points and its box, with its own value of each of the other columns. */
function decodedLines(encoded) {
  if (!encoded) return [];
  const { stride, sizes, steps, site, client, demand, rank } = encoded;
  let lon = 0, lat = 0, next = 0;
  return sizes.map((size, index) => {
    const line = { points: [], left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
    for (let point = 0; point < size; point++) {
      const x = mercatorX((lon += stride * steps[next++])), y = mercatorY((lat += stride * steps[next++]));
      line.points.push(x, y);
      line.left = Math.min(line.left, x);
      line.right = Math.max(line.right, x);
      line.top = Math.min(line.top, y);
      line.bottom = Math.max(line.bottom, y);
    }
    return Object.assign(line, { site: site?.[index], client: client?.[index], demand: demand?.[index], rank: rank?.[index] });
  });
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const roadsByRank = grouped(decodedLines(plan.roads), (road) => road.rank);
const ringsBySite = grouped(decodedLines(plan.areas), (ring) => ring.site);
const ringsByClient = grouped(decodedLines(plan.clientAreas), (ring) => ring.client);
/** A route's width, from 0 to 1 in a few steps. Routes come quietest first. */
const boldness = (demand) => Math.round(24 * Math.sqrt(demand / (plan.routes.demand.at(-1) || 1))) / 24;
const routesByLooks = grouped(decodedLines(plan.routes), (route) => `${route.site} ${boldness(route.demand)}`);

const openSite = new Map(sites.open.map((site) => [site.row, site]));
const leftOutIndex = new Map(leftOut.client.map((row, index) => [row, index]));
const sharesOf = grouped(plan.shares, ([client]) => client);

const isPlaced = (rows, row) => rows.lon[row] !== null;
const placeOf = (rows, row) => L.latLng(rows.lat[row] / plan.stepsPerDegree, rows.lon[row] / plan.stepsPerDegree);
const nameOf = (rows, row) => rows.name[row] || rows.id[row];
const colourOf = (site) => openSite.get(site)?.colour ?? style.closed;

const closedSites = [...sites.id.keys()].filter((row) => !openSite.has(row) && isPlaced(sites, row));
/** The clients that have a site, or need none. */
const servedClients = [...clients.id.keys()].filter(
  (row) => isPlaced(clients, row) && (clients.site[row] >= 0 || !leftOutIndex.has(row)),
);

const placeKey = (row) => `${clients.lon[row]} ${clients.lat[row]}`;
const clientsAt = grouped([...clients.id.keys()].filter((row) => isPlaced(clients, row)), placeKey);
const sharingPlaceWith = (row) => (clientsAt.get(placeKey(row)) ?? []).filter((other) => other !== row);

/** The clients of one site at one place are one dot, in the row of the first. */
const dotDemand = [];
const stacks = grouped(servedClients.filter((row) => !ringsByClient.has(row)), (row) => `${placeKey(row)} ${clients.site[row]}`);
for (const rows of stacks.values()) dotDemand[rows[0]] = rows.reduce((sum, row) => sum + clients.demand[row], 0);
/** Largest first, so that small dots lie on top. */
const dots = [...stacks.values()].map(([row]) => row).sort((one, other) => dotDemand[other] - dotDemand[one]);

const isServedBy = (client, site) =>
  clients.site[client] === site || (sharesOf.get(client)?.some((share) => share[1] === site) ?? false);

/** The open site whose clients stand out, or null. */
function highlightedSite() {
  const { rows, row } = state.selected ?? {};
  return rows === sites && openSite.has(row) ? row : null;
}

function figure(value) {
  if (Math.abs(value) >= 1e7) return value.toLocaleString("en", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 });
  const precision = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", precision);
}
function quantity(value) {
  const precision = Math.abs(value) >= 100 ? { maximumFractionDigits: 2 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en", precision);
}
const measure = (value, unit) => (unit === "km" && value && Math.abs(value) < 0.9995 ? `${Math.round(1000 * value)} m` : `${figure(value)} ${unit}`);
