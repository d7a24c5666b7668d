// The tabs, and where each option's field stands. An option that is not named here is under "More options".

const FILE_FIELDS = [
  ["Clients", ["clients", "demand", "client-id"]],
  ["Sites", ["sites", "capacity", "opening-cost", "site-id"]],
  ["Travel", ["roads", "matrix", "measure", "matrix-value", "matrix-unit"]],
];
const QUESTION_FIELDS = ["aim", "max-sites", "capacity", "outliers", "max-travel", "service"];

const fieldsFor = (names) => names.map((name) => fieldFor(controls.get(name)));

function openTab(name) {
  for (const tab of findAll("[role=tab]")) {
    const isOpen = tab.id === `tab-${name}`;
    tab.ariaSelected = isOpen;
    tab.tabIndex = isOpen ? 0 : -1;
    find(`#${tab.getAttribute("aria-controls")}`).hidden = !isOpen;
  }
  sessionStorage.tab = name;
}

find("[role=tablist]").addEventListener("click", ({ target }) => target.id && openTab(target.id.slice(4)));
find("[role=tablist]").addEventListener("keydown", ({ key, target }) => {
  const next = { ArrowRight: target.nextElementSibling, ArrowLeft: target.previousElementSibling }[key];
  next?.focus();
  next?.click();
});
find("#to-question").addEventListener("click", () => reveal("max-sites"));

/** Bring an option's field into view, and give it the focus. */
function reveal(name) {
  const field = findAll(`#side [data-option="${name}"]`).at(-1);
  openTab(field.closest("[role=tabpanel]").id);
  for (let box = field.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
  field.hidden = false;
  field.scrollIntoView({ block: "nearest" });
  find("input, select, textarea", field).focus();
}

function fileSection([heading, names]) {
  const rows = make("span", { className: "rows" });
  rows.dataset.of = names[0];
  return make("section", {}, make("h2", {}, heading, rows), ...fieldsFor(names));
}

function foldedGroups() {
  const placed = new Set([...FILE_FIELDS.flatMap(([, names]) => names), ...QUESTION_FIELDS]);
  const others = setup.controls.filter(({ name }) => !placed.has(name));
  return [...new Set(others.map(({ group }) => group))].map((group) => {
    const fields = others.filter((control) => control.group === group).map((control) => {
      const field = fieldFor(control);
      field.append(make("p", { className: "hint" }, field.title));
      field.title = "";
      return field;
    });
    return make("details", {}, make("summary", {}, group, make("span", { className: "rows" })), ...fields);
  });
}

function showForm() {
  // A file with more columns than are listed needs fields into which a name can be typed.
  const layout = Object.keys(state.files).filter((name) => state.files[name].hasMore);
  refill(find("#files .fields"), layout, () => FILE_FIELDS.map(fileSection));
  refill(find("#question .fields"), [], () => fieldsFor(QUESTION_FIELDS));
  refill(find("#more"), layout, () => [make("summary", {}, "More options"), ...foldedGroups()]);

  for (const field of findAll(".field")) field.update?.();
  for (const rows of findAll("[data-of]")) {
    const count = state.files[rows.dataset.of]?.rows;
    rows.textContent = count ? counted(count, "row") : "";
  }
  if (!state.values.roads && !state.values.matrix) find("[data-of=roads]").textContent = "in straight lines";
  for (const group of findAll("#more details")) {
    const fields = findAll(".field", group), set = fields.filter(({ dataset }) => state.values[dataset.option]);
    group.hidden = fields.every((field) => field.hidden);
    find(".rows", group).textContent = set.length ? `${set.length} set` : "";
  }
}

function undo(action) {
  for (const field of findAll(".field")) field.forgetEdits?.();
  act(action);
}

for (const action of ["undo", "redo"]) find(`#${action}`).addEventListener("click", () => undo(action));
document.addEventListener("keydown", (event) => {
  const isTyping = event.target.isEdited || event.target.closest("dialog, form, #search");
  const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  if (!(event.ctrlKey || event.metaKey) || !action || isTyping) return;
  event.preventDefault();
  undo(action);
});
