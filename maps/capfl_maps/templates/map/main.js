/**
 * Draws the plan whose panel.html is in the document on a Leaflet map. All hooks are optional:
 *   keepView     the map stays where it is
 *   onSelect     gets {kind: "site" or "client", id, latlng}, or null. With it, clicks favour sites, and do not zoom
 *   onGround     gets the place of a click that hits no dot or marker, just before onSelect is called
 *   cardExtras   gets what onSelect gets, and returns elements for the end of the card
 * Returns select(kind, id), and remove(), after which the map can take another plan.
 */
function showPlan(map, hooks) {
"use strict";
hooks ??= {};

{% include "map/plan.js" %}

{% include "map/paint.js" %}

{% include "map/geography.js" %}

{% include "map/markers.js" %}

{% include "map/labels.js" %}

{% include "map/card.js" %}

{% include "map/lists.js" %}

{% include "map/selecting.js" %}

{% include "map/controls.js" %}

return {
  select(kind, id) {
    const rows = kind === "site" ? sites : clients, row = rows.id.indexOf(id);
    setSelected(kind && row >= 0 ? { rows, row } : null);
  },
  remove() {
    map.readersChoices = readersChoices();
    for (const undo of undoings.splice(0).reverse()) undo();
  },
};
}
