// A field for each kind of option. Each has an input, and `show`, which brings it in line with the state.

/** Where the page has plainer words than the option's record. */
const CHOICE_WORDS = {
  aim: { cost: "Least cost", coverage: "Most demand served", "fewest-sites": "Fewest sites", "longest-trip": "Shortest longest trip" },
  measure: { km: "Distance, in km", minutes: "Time, in minutes" },
};
const UNSET = {
  sites: "The clients’ own places", clients: "Choose a file", "max-sites": "no limit", "max-travel": "no limit",
  outliers: "none, or such as 2%", demand: "1 for each client", roads: "None", "client-id": "Automatic", "site-id": "Automatic",
  "matrix-unit": "such as minutes",
};

const unsetOf = ({ name, unset }) => (name === "outliers" && state.values.aim === "coverage" ? "any" : (UNSET[name] ?? unset));
const valueOf = (control) => state.values[control.name] ?? "";
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const fileOf = (control) => state.files[control.file] ?? (control.file === "sites" ? state.files.clients : null);

/** A text with each `--option` replaced by that option's label. */
const plainly = (text) => inOurWords(text).map((part) => part.textContent ?? part).join("");

function unitOf(control) {
  const units = state.answer?.units;
  if (!units) return control.unit.includes("{") ? "" : control.unit;
  return control.unit.replace(/\{(\w+)\}/g, (_, name) => units[name] ?? units.travel.replace(/s$/, ""));
}

function setChoices(select, choices, chosen) {
  const all = choices.some(([value]) => value === chosen) ? choices : [...choices, [chosen, chosen]];
  refill(select, all, () => all.map(([value, text]) => new Option(text, value)));
  select.value = chosen;
}

function columnChoices(control, numbersFirst = false) {
  const columns = [...(fileOf(control)?.columns ?? [])];
  if (numbersFirst) columns.sort((one, other) => other.isNumber - one.isNumber);
  return columns.map(({ name, holds }) => [name, `${name}  (${holds})`]);
}

function selectField(control, commit, choices) {
  const input = make("select", { onchange: () => commit(input.value) });
  return { input, parts: [input], show: () => setChoices(input, choices(), valueOf(control)) };
}

function textField(control, commit, tag = "input") {
  const input = make(tag, { autocomplete: "off", spellcheck: false, onchange: () => commit(input.value) });
  const unit = make("span", { className: "unit" });
  input.oninput = () => (input.isEdited = true);
  function show() {
    if (!input.isEdited) input.value = valueOf(control);
    input.placeholder = plainly(unsetOf(control));
    unit.textContent = /^[\d.]+$/.test(input.value) ? unitOf(control) : "";
  }
  return { input, parts: [input, unit], show };
}

function columnOrTextField(control, commit) {
  const { input, parts, show } = textField(control, commit);
  const picker = make("select", { className: "picker", ariaLabel: `${control.label}: take a column` });
  picker.onchange = () => commit((input.value = picker.value));
  function showBoth() {
    show();
    const choices = columnChoices(control, true), isColumn = choices.some(([name]) => name === valueOf(control));
    setChoices(picker, [["", "No column"], ...choices], isColumn ? valueOf(control) : "");
    if (isColumn) parts[1].textContent = "column";
  }
  return { input, parts: [...parts, picker], show: showBoth };
}

function countField(control, commit) {
  const { input, parts, show } = textField(control, commit);
  function step(by) {
    const from = Number(input.value) || (control.name.endsWith("-sites") && state.answer?.openSites) || 0;
    commit((input.value = String(Math.max(1, from + by))));
  }
  input.inputMode = "numeric";
  input.onkeydown = (event) => {
    const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!by) return;
    event.preventDefault();
    step(by);
  };
  const steppers = [["−", "One fewer", -1], ["+", "One more", 1]].map(([sign, ariaLabel, by]) =>
    Object.assign(button("step", sign, () => step(by)), { ariaLabel, tabIndex: -1 }),
  );
  function showWithLimit() {
    show();
    if (control.name === "max-sites" && input.value) parts[1].textContent = state.values["min-sites"] === input.value ? "exactly" : "at most";
  }
  return { input, parts: [...parts, ...steppers], show: showWithLimit };
}

/** The first level as a sentence with two blanks. Further levels, from a scenario, are kept as they are. */
function serviceField(control, commit) {
  const share = make("input", { placeholder: "share", inputMode: "decimal" });
  const travel = make("input", { placeholder: "travel", ariaLabel: "Service level: within" });
  const unit = make("span", { className: "unit" });
  const levels = () => valueOf(control).split(",");
  for (const input of [share, travel]) {
    input.oninput = () => (share.isEdited = true);
    input.onchange = () => {
      if (!share.value && !travel.value) commit(levels().slice(1).join(","));
      if (share.value && travel.value) commit([`${share.value.replace("%", "")}%:${travel.value}`, ...levels().slice(1)].join(","));
    };
  }
  function show() {
    const [first, ...others] = levels();
    if (!share.isEdited) [share.value = "", travel.value = ""] = first.split("%:");
    const name = /[a-z]/.test(travel.value) ? "" : (state.answer?.units.travel ?? "");
    unit.textContent = [name, ...others.map((level) => level.replace(":", " within "))].join(", ");
  }
  return { input: share, parts: [share, make("span", { className: "unit" }, "% within"), travel, unit], show };
}

function switchField(control, commit) {
  const input = make("input", { type: "checkbox", onchange: () => commit(input.checked ? "on" : "") });
  return { input, parts: [input], show: () => (input.checked = valueOf(control) === "on") };
}

const FIELDS = {
  text: textField,
  count: countField,
  switch: switchField,
  "column or text": columnOrTextField,
  lines: (control, commit) => textField(control, commit, "textarea"),
  column: (control, commit) =>
    selectField(control, commit, () => [["", capitalised(unsetOf(control) || (control.isFound ? "automatic" : "none"))], ...columnChoices(control)]),
  choice: (control, commit) => {
    const words = (choice) => CHOICE_WORDS[control.name]?.[choice] ?? choice;
    const others = control.choices.filter((choice) => choice !== control.unset || choice === valueOf(control));
    return selectField(control, commit, () => [["", words(control.unset) || "Automatic"], ...others.map((choice) => [choice, words(choice)])]);
  },
  file: (control, commit) =>
    selectField(control, commit, () => [
      ["", capitalised(unsetOf(control) || "none")],
      ...state.sources,
      ...(control.name === "roads" ? [["osm", "Download from OpenStreetMap"]] : []),
    ]),
};

let fieldCount = 0;

/** A labelled field. A value that is refused stays in it, with the reason underneath. */
function fieldFor(control) {
  const error = make("p", { className: "error", role: "alert", id: `error-${++fieldCount}` });
  let waiting = 0;
  async function commit(text) {
    input.isEdited = true;
    waiting++;
    const refusal = await send("set_options", { options: { [control.name]: text } }).catch((failure) => failure);
    error.textContent = refusal ? capitalised(plainly(refusal.message.replace(`--${control.name} must`, "it must"))) : "";
    input.ariaInvalid = Boolean(refusal);
    if (!--waiting) input.isEdited = Boolean(refusal);
  }
  const isLong = control.kind === "column" && fileOf(control)?.hasMore;
  const { input, parts, show } = (control.name === "service" ? serviceField : isLong ? columnOrTextField : FIELDS[control.kind])(control, commit);
  input.addEventListener("blur", () => input.value === valueOf(control) && field.forgetEdits());
  input.id = `field-${fieldCount}`;
  input.setAttribute("aria-describedby", error.id);
  const label = make("label", { htmlFor: input.id }, control.label);
  const field = make("div", { className: `field is-${control.kind.split(" ").at(-1)}`, title: plainly(control.help) });
  field.append(label, make("div", { className: "entry" }, ...parts), error);
  field.dataset.option = control.name;
  field.update = () => {
    const isIdle = state.idle.includes(control.name) || (control.name === "measure" && !state.values.roads);
    field.hidden = isIdle && !valueOf(control);
    if (!waiting) show();
  };
  field.forgetEdits = () => {
    input.isEdited = input.ariaInvalid = false;
    error.textContent = "";
  };
  return field;
}
