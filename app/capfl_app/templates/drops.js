// Files, dropped anywhere on the page or chosen in a dialog.

function takeFiles(files) {
  return whileWaiting("Copying the files", async () => {
    const large = files.find((file) => file.size > setup.mostBytes);
    if (large) {
      const limit = `${large.name} is larger than ${setup.mostBytes / 1e9} GB, the most that the page takes.`;
      throw new Error(`${limit} Name it in a scenario file, and start capfl app with that.`);
    }
    const drop = await send("new_drop");
    for (const file of files) {
      notify(`Copying ${file.name}`, "wait");
      await request(`/drops/${drop}`, { name: file.name }, { method: "PUT", body: file });
    }
    notify("Looking at the files", "wait");
    await send("take_drop", { drop });
    openTab("files");
  });
}

const hasFiles = (event) => event.dataTransfer.types.includes("Files");

document.addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  find("#drop-target").hidden = false;
});
find("#drop-target").addEventListener("dragleave", () => (find("#drop-target").hidden = true));
document.addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  find("#drop-target").hidden = true;
  if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
    notify("That is a folder. Drop the files that are in it, or a zip of it.", "error");
  } else {
    takeFiles([...event.dataTransfer.files]);
  }
});

for (const each of findAll(".choose-files")) each.addEventListener("click", () => find("#file-input").click());
find("#file-input").addEventListener("change", ({ target }) => {
  if (target.files.length) takeFiles([...target.files]);
  target.value = "";
});
find("#start-again").addEventListener("click", () => act("start_again"));
find(".take-example").addEventListener("click", () => {
  openTab("question");
  whileWaiting("Opening the example", () => send("take_example"));
});
