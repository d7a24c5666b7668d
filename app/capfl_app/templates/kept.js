// Keeping, comparing and downloading.

function showKept() {
  const { kept, answer } = state, form = find("#compare-form");
  find("#keep").disabled = find("#download").disabled = !answer;
  find("#none-kept").hidden = kept.length > 0;
  find("#folder").textContent = state.folder;
  refill(find("#kept"), kept, () =>
    kept.map(({ name, caption, isShown }) => {
      const show = button("", make("b", { className: "name" }, name), () => act("show_kept", { name }));
      show.append(make("span", { className: "figure" }, caption));
      return make("li", {}, Object.assign(show, { ariaPressed: isShown }));
    }),
  );
  const names = [...kept.map(({ name }) => name), ...(answer ? [setup.onScreen] : [])];
  form.hidden = names.length < 2;
  if (form.names === JSON.stringify(names) || form.hidden) return;
  form.names = JSON.stringify(names);
  const usual = kept.length > 1 ? names.slice(kept.length - 2) : names;
  [form.before, form.after].forEach((select, index) => setChoices(select, names.map((name) => [name, name]), usual[index]));
}

find("#to-kept").addEventListener("click", () => {
  openTab("compare");
  act("show_kept", { name: state.kept.at(-1).name });
});

for (const each of findAll("dialog .dismiss")) each.addEventListener("click", () => each.closest("dialog").close());

find("#keep").addEventListener("click", () => {
  const input = find("#keep-dialog input"), plain = counted(state.answer.openSites, "site");
  input.value = plain;
  for (let number = 2; state.kept.some(({ name }) => name === input.value); number++) input.value = `${plain} (${number})`;
  find("#keep-dialog .error").textContent = "";
  find("#keep-dialog").showModal();
  input.select();
});

find("#keep-dialog form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const name = find("#keep-dialog input").value, submit = find("#keep-dialog .strong");
  Object.assign(submit, { disabled: true, textContent: "Writing the map and the report…" });
  try {
    await send("keep", { name });
    find("#keep-dialog").close();
    notify(`“${name}” is kept. You will find it under Compare.`, "done");
  } catch (error) {
    find("#keep-dialog .error").textContent = error.message;
  }
  Object.assign(submit, { disabled: false, textContent: "Keep" });
});

find("#compare-form").addEventListener("submit", (event) => {
  event.preventDefault();
  whileWaiting("Drawing the comparison", async () => {
    await send("compare", Object.fromEntries(new FormData(event.target)));
    find("#comparison-dialog iframe").src = find("#comparison-dialog a").href = address("/comparison", { at: Date.now() });
    find("#comparison-dialog").showModal();
  });
});

for (const each of findAll("#downloads [data-name]")) {
  each.addEventListener("click", () => {
    const { name } = each.dataset;
    find("#downloads").hidePopover();
    whileWaiting(`Writing ${name}`, async () => {
      const href = URL.createObjectURL(await (await request(`/downloads/${name}`)).blob());
      make("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
  });
}

find("#show-command").addEventListener("click", () => {
  find("#downloads").hidePopover();
  const words = state.answer.command.split(/( )/).map((word) => (word.startsWith("--") ? make("b", {}, word) : word));
  find("#command-dialog pre").replaceChildren(...words);
  find("#copy").textContent = "Copy";
  find("#command-dialog").showModal();
});
find("#copy").addEventListener("click", () => {
  const copied = navigator.clipboard.writeText(find("#command-dialog pre").textContent);
  copied.then(() => (find("#copy").textContent = "Copied"), () => getSelection().selectAllChildren(find("#command-dialog pre")));
});
