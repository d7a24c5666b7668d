// The curve of a figure against the number of sites.

const PLOT = { left: 52, right: 308, top: 12, bottom: 150 };
const MEASURES = {
  cost: ["Total cost", "cost"],
  served: ["Demand served", "%"],
  meanTravel: ["Mean travel", "travel"],
  longestTravel: ["Longest trip", "travel"],
};
const MEASURE_OF_AIM = { coverage: "served", "longest-trip": "longestTravel" };

let chosenMeasure = null;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const figure = (value) => value.toLocaleString("en", value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });

/** A few round values from at or below `least` to at or above `most`. */
function ticksFor(least, most) {
  const span = most - least || Math.abs(most) / 10 || 1, power = 10 ** Math.floor(Math.log10(span / 4));
  const step = power * [1, 2, 5, 10].find((size) => size * power * 4 >= span);
  const last = Math.ceil(most / step - 1e-9), first = Math.min(Math.floor(least / step + 1e-9), last - 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

function plotted({ counts, points }, measure, unit, shownCount) {
  const found = points.filter((point) => point[measure] != null), values = found.map((point) => point[measure]);
  const ticks = found.length ? ticksFor(Math.min(...values), Math.max(...values)) : [];
  const along = (value, ends, from, to) => from + ((to - from) * (value - ends[0])) / (ends.at(-1) - ends[0]);
  const x = (count) => along(count, counts, PLOT.left + 10, PLOT.right);
  const y = (value) => along(value, ticks, PLOT.bottom - 10, PLOT.top);
  const short = (value) => value.toLocaleString("en", { notation: value >= 1e6 ? "compact" : "standard", maximumSignificantDigits: 5 });

  function dot(point) {
    const words = `At most ${counted(point.count, "site")}: ${point.why ?? `${figure(point[measure])} ${unit}, with ${point.open} open`}`;
    if (point[measure] == null) return shape("text", { x: x(point.count), y: PLOT.bottom + 3, class: "none" }, "×", shape("title", {}, words));
    const at = { cx: x(point.count), cy: y(point[measure]) };
    const attributes = { role: "button", tabindex: 0, "aria-label": words, "aria-pressed": point.count === shownCount };
    const made = shape("g", attributes, shape("circle", { ...at, r: 12, class: "reach" }), shape("circle", { ...at, r: 4.5 }), shape("title", {}, words));
    made.onclick = () => act("show_point", { count: point.count });
    made.onkeydown = (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), made.onclick());
    return made;
  }

  const every = Math.ceil(counts.length / 10);
  return [
    ...ticks.flatMap((tick) => [
      shape("line", { x1: PLOT.left, x2: PLOT.right + 10, y1: y(tick), y2: y(tick) }),
      shape("text", { x: PLOT.left - 6, y: y(tick) + 4, class: "tick" }, short(tick)),
    ]),
    ...counts.filter((_, index) => index % every === 0).map((count) => shape("text", { x: x(count), y: PLOT.bottom + 18 }, count)),
    shape("text", { x: (PLOT.left + PLOT.right) / 2, y: PLOT.bottom + 36 }, "Number of sites, at most"),
    shape("polyline", { points: found.map((point) => [x(point.count), y(point[measure])]).join(" ") }),
    ...points.map(dot),
  ];
}

function showCurve() {
  const { curve, answer, values } = state, form = find("#curve-form");
  if (answer && !form.isEdited) {
    const ends = curve?.isCurrent ? [curve.counts[0], curve.counts.at(-1)] : [Math.max(1, answer.openSites - 4), answer.openSites + 4];
    [form.first.value, form.last.value] = ends;
  }
  find("button", form).disabled = !answer;
  find("#curve").hidden = !curve;
  if (!curve) return;
  const measure = chosenMeasure ?? MEASURE_OF_AIM[curve.aim] ?? "cost";
  const unitFor = (name) => answer?.units[MEASURES[name][1]] ?? (name === "served" ? "%" : "");
  const words = (name) => MEASURES[name][0] + (unitFor(name) && ` (${unitFor(name)})`);
  setChoices(find("#curve select"), Object.keys(MEASURES).map((name) => [name, words(name)]), measure);
  const shows = [curve, measure, unitFor(measure), curve.isCurrent ? Number(values["max-sites"]) : null];
  refill(find("#curve svg"), shows, () => plotted(...shows));
  find("#curve figcaption").textContent = [
    curve.isCurrent ? "Click a point to see its plan." : "This curve is for an earlier question. A click on it goes back to that.",
    curve.points.some((point) => point.why) ? "× marks a number with no plan." : "",
  ].join(" ");
}

find("#curve-form").addEventListener("input", ({ currentTarget }) => (currentTarget.isEdited = true));
find("#curve-form").addEventListener("submit", (event) => {
  event.preventDefault();
  act("draw_curve", Object.fromEntries(new FormData(event.target)));
});
find("#curve select").addEventListener("change", ({ target }) => {
  chosenMeasure = target.value;
  showCurve();
});
