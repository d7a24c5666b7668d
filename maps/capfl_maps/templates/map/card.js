// The card that describes the selected site or client.

const card = find("#card");

const travelText = (value) => `${figure(value)} ${units.travel}`;

function siteLink(row) {
  const link = element("button", "", nameOf(sites, row));
  link.addEventListener("click", () => {
    select(sites, row);
    card.focus();
  });
  return link;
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
  if (!leftOutIndex.has(row)) return { kind: "Client", colour: colourOf(site), facts };

  const index = leftOutIndex.get(row);
  const nearest = leftOut.nearestSite[index];
  if (site >= 0) facts.push(["Left out", quantity(leftOut.unserved[index])]);
  facts.push(["Reason", reasonOf(row)], ["Nearest open site", nearest >= 0 ? siteLink(nearest) : "none in reach"]);
  if (leftOut.nearestTravel[index] !== null) facts.push(["Travel to it", travelText(leftOut.nearestTravel[index])]);
  if (leftOut.extraCost[index] !== null) {
    facts.push(["Extra cost to serve", `${figure(leftOut.extraCost[index])} ${units.cost}`]);
  }
  return { kind: site >= 0 ? "Client, partly left out" : "Client left out", colour: style.alert, facts };
}

const reasonOf = (client) => leftOut.reasons[leftOut.reason[leftOutIndex.get(client)]];
const describe = (rows, row) => (rows === sites ? describeSite(row) : describeClient(row));

function showCard() {
  card.hidden = !state.selected;
  if (!state.selected) return;
  const { rows, row } = state.selected;
  const { kind, colour, facts } = describe(rows, row);
  const id = rows.name[row] ? [["Id", rows.id[row]]] : [];
  card.style.setProperty("--colour", colour);
  find(".kind", card).textContent = kind;
  find(".name", card).textContent = nameOf(rows, row);
  find("dl", card).replaceChildren(
    ...[...id, ...facts].flatMap(([term, value]) => [element("dt", "", term), element("dd", "", value)]),
  );
  find(".extras", card).replaceChildren(...(hooks.cardExtras?.(selection()) ?? []));
}
