// Follow the server's state, and show it.

function showFrame() {
  const isEmpty = !["clients", "sites", "roads", "matrix"].some((name) => state.values[name]);
  if (document.body.classList.contains("is-empty") !== isEmpty) {
    document.body.classList.toggle("is-empty", isEmpty);
    map.invalidateSize();
  }
  document.body.classList.add("is-loaded");
  find("#title").textContent = state.values.title ?? "";
  document.title = [state.values.title, "capfl"].filter(Boolean).join(" · ");
  find("#to-kept").hidden = !state.kept.length;
  for (const action of ["undo", "redo"]) {
    const title = state[action] ? `${capitalised(action)}: ${state[action]}` : "";
    Object.assign(find(`#${action}`), { disabled: !state[action], title });
  }
}

let lastRedraw = Promise.resolve();

/** The map comes first, so that the figures never speak of a plan that is not on it yet. */
function redraw() {
  if (!state) return null;
  showFrame();
  showForm();
  lastRedraw = lastRedraw.then(showMap).catch(complain).then(() => {
    for (const show of [showMarks, showAnswer, showTrouble, showCurve, showKept]) show();
    find("#stage").dataset.version = state.version;
  });
  return lastRedraw;
}

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A browser has only a few connections for each server, so a tab that is out of sight lets go of its own. */
async function follow() {
  for (let isGone = false; ; await pause(isGone ? 2000 : 30)) {
    if (document.hidden && state) continue;
    const news = await request("/state", { seen: state?.version }).then((response) => response.json(), (error) => error);
    if (news instanceof Error) complain(news);
    else if (isGone) notify();
    isGone = news instanceof Error;
    if (isGone) continue;
    state = news;
    await redraw();
  }
}

find("#notice .close").addEventListener("click", () => notify());
openTab(sessionStorage.tab ?? "question");
follow();
