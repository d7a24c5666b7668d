// The panel's lists, and the search.

const PAGE_OF_ROWS = 50;

function symbolOf(rows, row) {
  if (rows === sites) return openSite.has(row) ? siteBadge(openSite.get(row)) : element("i", "closed");
  if (leftOutIndex.has(row)) return element("i", "cross");
  const dot = element("i", "dot");
  dot.style.setProperty("--colour", colourOf(clients.site[row]));
  return dot;
}

function listItem(rows, row, detail) {
  const name = element("span", "name", nameOf(rows, row));
  const button = element("button", "", symbolOf(rows, row), name, element("span", "figure", detail));
  button.addEventListener("click", () => select(rows, row));
  return element("li", "", button);
}

for (const button of findAll("#open-sites button")) {
  button.addEventListener("click", () => select(sites, Number(button.dataset.site)));
}

function listMoreLeftOut() {
  const list = find("#left-out ul");
  const next = leftOut.client.slice(list.children.length, list.children.length + PAGE_OF_ROWS);
  list.append(...next.map((row) => listItem(clients, row, reasonOf(row))));
  find("#left-out .more").hidden = list.children.length === leftOut.client.length;
}
find("#left-out").hidden = leftOut.client.length === 0;
find("#left-out .more").addEventListener("click", listMoreLeftOut);
listMoreLeftOut();

/** Without case or accents, so that "koln" finds Köln. */
const folded = (text) => text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();

/** Exact matches first; then open sites, closed ones and clients. */
function matchesOf(query) {
  const exact = [], partial = [];
  for (const rows of [sites, clients]) {
    rows.folded ??= rows.id.map((id, row) => (id ? folded(`\0${id}\0${rows.name[row]}\0`) : ""));
    rows.folded.forEach((text, row) => {
      if (text.includes(query)) (text.includes(`\0${query}\0`) ? exact : partial).push({ rows, row });
    });
  }
  const isOpen = ({ rows, row }) => rows === sites && openSite.has(row);
  return [...exact, ...partial.filter(isOpen), ...partial.filter((match) => !isOpen(match))];
}

function search() {
  const query = folded(find("#search").value.trim());
  const matches = query ? matchesOf(query) : [];
  const shown = matches.slice(0, PAGE_OF_ROWS);
  find("#lists").hidden = Boolean(query);
  find("#found").hidden = !query;
  find("#found h2").textContent =
    shown.length < matches.length ? `First ${shown.length} of ${figure(matches.length)} found` : `${matches.length} found`;
  find("#found ul").replaceChildren(...shown.map(({ rows, row }) => listItem(rows, row, rows.name[row] && rows.id[row])));
}
find("#search").addEventListener("input", search);
find("#search").addEventListener("keydown", (event) => {
  if (event.key === "Enter") find("#found button")?.click();
});

find("#panel").addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const stops = findAll("#search, #panel li button").filter((stop) => stop.offsetParent);
  stops[stops.indexOf(event.target) + step]?.focus();
  event.preventDefault();
});
