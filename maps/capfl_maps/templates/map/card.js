// The card that describes the selected site or client.

const card = find("#card");

const travelText = (value) => measure(value, units.travel);

const MOST_NEIGHBOURS = 40;

function linkTo(rows, row) {
  const link = element("button", "", nameOf(rows, row));
  link.addEventListener("click", () => {
    select(rows, row);
    card.focus();
  });
  return link;
}
const siteLink = (row) => linkTo(sites, row);

/** The other clients at a client's place, whose dots lie under its own. */
function neighbourFacts(row) {
  const others = sharingPlaceWith(row);
  const links = others.slice(0, MOST_NEIGHBOURS).map((other) => linkTo(clients, other));
  return others.length ? [[`${figure(others.length)} more here`, element("span", "links", ...links)]] : [];
}

function describeSite(row) {
  const site = openSite.get(row);
  if (site) return { kind: `Open site ${site.mark} · ${site.fullness}`, colour: site.colour, facts: site.facts };
  const facts = [["Capacity", sites.capacity[row] === null ? "unlimited" : quantity(sites.capacity[row])]];
  if (sites.openingCost[row]) facts.push(["Opening cost", `${figure(sites.openingCost[row])} ${units.cost}`]);
  return { kind: "Closed candidate", colour: style.closed, facts };
}

function describeClient(row) {
  const site = clients.site[row];
  const facts = [[`Demand (${units.demand})`, quantity(clients.demand[row])]];
  if (sharesOf.has(row)) {
    facts.push(...sharesOf.get(row).map(([, from, demand]) => [`${quantity(demand)} from`, siteLink(from)]));
  } else if (site >= 0) {
    facts.push(["Site", siteLink(site)]);
  }
  if (clients.travel[row] !== null) facts.push(["Travel", travelText(clients.travel[row])]);
  const noun = clients.id[row] ? "Client" : "Neighbours";
  if (!leftOutIndex.has(row)) return { kind: noun, colour: colourOf(site), facts };

  const index = leftOutIndex.get(row);
  const nearest = leftOut.nearestSite[index];
  if (site >= 0) facts.push(["Left out", quantity(leftOut.unserved[index])]);
  facts.push(["Reason", reasonOf(row)], ["Nearest open site", nearest >= 0 ? siteLink(nearest) : "none in reach"]);
  if (leftOut.nearestTravel[index] !== null) facts.push(["Travel to it", travelText(leftOut.nearestTravel[index])]);
  if (leftOut.extraCost[index] !== null) {
    facts.push(["Extra cost to serve", measure(leftOut.extraCost[index], units.cost)]);
  }
  return { kind: site >= 0 ? `${noun}, partly left out` : `${noun} left out`, colour: style.alert, facts };
}

const reasonOf = (client) => leftOut.reasons[leftOut.reason[leftOutIndex.get(client)]];
const describe = (rows, row) => (rows === sites ? describeSite(row) : describeClient(row));

function showCard() {
  card.hidden = !state.selected;
  if (!state.selected) return;
  const { rows, row } = state.selected;
  const { kind, colour, facts } = describe(rows, row);
  const id = rows.name[row] && rows.id[row] ? [["Id", rows.id[row]]] : [];
  card.style.setProperty("--colour", colour);
  find(".kind", card).textContent = kind;
  find(".name", card).textContent = nameOf(rows, row);
  find("dl", card).replaceChildren(
    ...[...id, ...facts, ...(rows === clients ? neighbourFacts(row) : [])].flatMap(([term, value]) => [element("dt", "", term), element("dd", "", value)]),
  );
  find(".extras", card).replaceChildren(...(hooks.cardExtras?.(selection()) ?? []));
}
