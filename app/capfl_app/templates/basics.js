// Helpers to make elements and to call the server. The server holds the work; the page only shows its state.

const find = (selector, parent = document) => parent.querySelector(selector);
const findAll = (selector, parent = document) => [...parent.querySelectorAll(selector)];

const setup = JSON.parse(find("#setup").textContent);
const controls = new Map(setup.controls.map((control) => [control.name, control]));
let state = null;

/** Children given as strings become text, never markup. */
function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const button = (className, text, onclick) => make("button", { type: "button", className, onclick }, text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Fill a part of the page only if what it shows has changed, so that it keeps the focus and an open list. */
function refill(parent, shows, children) {
  const key = JSON.stringify(shows);
  if (parent.shows === key) return;
  const focusable = () => findAll("button, input, [tabindex]", parent);
  const focused = focusable().indexOf(document.activeElement);
  parent.shows = key;
  parent.replaceChildren(...children().filter(Boolean));
  focusable()[focused]?.focus();
}

const KEY = new URLSearchParams(location.search).get("key");
const address = (path, query) => `${path}?${new URLSearchParams({ key: KEY, ...query })}`;
const GONE = "capfl has stopped. Your work is saved: start capfl app again, and use the page that it opens.";

async function request(path, query, options) {
  const response = await fetch(address(path, query), options).catch(() => null);
  if (response?.ok) return response;
  throw new Error((await response?.json().catch(() => null))?.message ?? GONE);
}

let lastAction = Promise.resolve();

/** Call an action of the desk. Actions arrive in the order in which they were asked for. */
function send(action, values = {}) {
  const options = { method: "POST", body: JSON.stringify(values) };
  const answered = lastAction.then(() => request(`/do/${action}`, {}, options));
  lastAction = answered.catch(() => {});
  return answered.then((response) => response.json());
}

const act = (action, values) => send(action, values).catch(complain);

/** The one line at the foot of the page. `kind` is "wait", "done" or "error". */
function notify(message, kind) {
  const notice = find("#notice");
  clearTimeout(notice.timer);
  notice.hidden = !message;
  notice.dataset.kind = kind;
  find(".message", notice).replaceChildren(...inOurWords(message ?? ""));
  if (kind === "done") notice.timer = setTimeout(notify, 5000);
}

const complain = (error) => notify(error.message, "error");

/** Say what is being waited for, until the work is done or has failed. */
async function whileWaiting(message, work) {
  notify(message, "wait");
  try {
    await work();
    if (find("#notice").dataset.kind === "wait") notify();
  } catch (error) {
    complain(error);
  }
}

/** Messages name options as a command does. Here each becomes a link to its field. */
function inOurWords(message) {
  return message.split(/((?<![\w-])--[a-z]+(?:-[a-z]+)*)/).map((part, index) => {
    const control = index % 2 && controls.get(part.slice(2));
    return control ? button("link", control.label, () => reveal(control.name)) : part;
  });
}
