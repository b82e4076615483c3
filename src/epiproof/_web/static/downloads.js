// The files. Each button has its own task, so several can be under way.

import { ofData } from "./fit.js";
import { byId, element, offerFile, say } from "./page.js";
import { listen, ofValues, state } from "./state.js";
import { Task } from "./task.js";

const withFit = byId("with-fit");
const buttons = document.querySelectorAll(".files button");
const boxes = document.querySelectorAll("#report-style [name]");
const ofStyle = () => Object.fromEntries([...boxes].map(({ name, value }) => [name, value]));

for (const button of buttons) {
  const { kind } = button.closest("[data-kind]").dataset;
  const status = element("div");
  button.closest(".card").append(status);
  const task = new Task("download", {
    status,
    onResult({ name, content, notes }) {
      offerFile(
        name,
        Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0)),
      );
      const done = element("p", { class: "sound", role: "status" }, say("downloaded", { name }));
      status.replaceChildren(done, ...notes.map((note) => element("p", { class: "warning" }, note)));
    },
  });
  button.append(" ", element("small", {}, button.value));
  button.onclick = () => {
    const data = kind === "report" && withFit.control.checked ? ofData() : null;
    task.repeat({ ...ofValues(), ...data, style: ofStyle(), kind, ending: button.value, until: byId("until").value });
  };
  listen(({ opened }) => opened && task.stop());
}

listen(() => {
  // A file made now would be of an older text than the one in the editor.
  for (const button of buttons) button.disabled = state.text !== state.source?.text;
  withFit.hidden = !ofData();
  if (ofData()) withFit.lastElementChild.textContent = say("with_fit", { name: ofData().upload_name });
});
