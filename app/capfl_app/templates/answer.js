// The strip above the map, and the box that says why there is no plan.

const WHY_IT_STOPPED = { interrupt: "Stopped early.", time_limit: "The time ran out." };

function verdict() {
  const { answer, progress, isCurrent, trouble } = state;
  if (progress?.gap) return `Looking for a better plan. This one is proved within ${progress.gap} of the best.`;
  if (progress?.step.startsWith("Compiling")) return "Compiling the search for this computer. That can take a minute, but only the first time…";
  if (progress) return `${progress.step.replace(/\.$/, "")}…`;
  if (!answer) return trouble ? "There is no plan yet." : "Choose the file of clients, or drop one.";
  if (!isCurrent) return "This is the last plan that was found. It does not answer the question as it now stands.";
  return [WHY_IT_STOPPED[answer.stopped], answer.words].filter(Boolean).join(" ");
}

function showLine(line, lead, text) {
  refill(line, text, () => [text && make("span", {}, make("b", {}, lead), text)]);
  line.classList.remove("long");
  line.classList.toggle("long", line.scrollWidth > line.clientWidth);
  line.tabIndex = line.classList.contains("long") ? 0 : -1;
}

function showAnswer() {
  const { answer, progress, isCurrent, changes } = state;
  const counts = ["clients", "sites"].filter((name) => state.files[name]?.rows).map((name) => ({
    name: capitalised(name),
    value: state.files[name].rows.toLocaleString("en"),
    detail: "",
  }));
  const headlines = answer?.headlines ?? counts;
  refill(find("#figures"), headlines, () =>
    headlines.map(({ name, value, detail }) => make("div", {}, make("dt", {}, name), make("dd", {}, make("b", {}, value), ` ${detail}`))),
  );
  document.body.classList.toggle("is-busy", Boolean(progress));
  document.body.classList.toggle("is-stale", Boolean(answer) && !isCurrent);

  if (progress?.share == null) find("#answer progress").removeAttribute("value");
  else find("#answer progress").value = progress.share;
  find("#stop").hidden = !progress;
  find("#search-on").hidden = Boolean(progress) || !isCurrent || !WHY_IT_STOPPED[answer.stopped];
  find("#no-plan").hidden = Boolean(answer);

  const warnings = answer?.warnings ?? [], heading = `${counted(warnings.length, "thing")} to check`;
  find("#warnings").hidden = find("#show-warnings").hidden = !warnings.length;
  find("#warnings summary").textContent = find("#show-warnings").textContent = heading;
  refill(find("#warnings ul"), warnings, () => warnings.map((warning) => make("li", {}, ...inOurWords(warning))));
  showLine(find("#verdict"), "", verdict());
  showLine(find("#changes"), "Against the last plan: ", isCurrent ? changes.join(" · ") : "");
}

function choiceButton(options, note) {
  const words = Object.entries(options).map(([name, value]) => {
    const control = controls.get(name), unit = /^[\d.]+$/.test(value) ? unitOf(control) : "";
    const shown = { on: "yes", off: "no" }[value] ?? CHOICE_WORDS[name]?.[value] ?? (value || "not set");
    return `${control.label}: ${shown} ${unit}`.trim();
  });
  const made = button("plain", words.join("; "), () => act("set_options", { options }));
  if (note) made.append(make("span", { className: "rows" }, note));
  return made;
}

/** Some questions, such as that for a CRS, have no list of answers. */
function fieldAskedFor(message) {
  const control = [...message.matchAll(/ --([a-z-]+)/g)].map(([, name]) => controls.get(name)).find(Boolean);
  const field = control && fieldFor(control);
  field?.update();
  return field;
}

function showTrouble() {
  const { trouble } = state, box = find("#trouble");
  box.hidden = !trouble;
  if (!trouble) return;
  find("h2", box).textContent = trouble.heading;
  refill(find(".message", box), trouble.message, () => inOurWords(trouble.message));
  refill(find(".choices", box), [trouble, state.undo], () => [
    trouble.lead && make("p", { className: "hint" }, trouble.lead),
    trouble.isDoubt && !trouble.choices.length && fieldAskedFor(trouble.message),
    ...trouble.choices.map(({ options, note }) => choiceButton(options, note)),
    make(
      "p",
      { className: "ways-out" },
      trouble.mayRetry && button("link", "Try again", () => act("search_on")),
      state.undo && button("link", `Undo: ${state.undo}`, () => undo("undo")),
    ),
  ]);
}

find("#stop").addEventListener("click", () => act("stop"));
find("#search-on").addEventListener("click", () => act("search_on"));
find("#show-warnings").addEventListener("click", () => {
  openTab("plan");
  find("#warnings").open = true;
  find("#warnings summary").focus();
});
