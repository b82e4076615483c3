// Fitting an uploaded table. It runs when it is asked to, and goes on behind other tabs.

import { byId, element, say, uploaded, whenChosen } from "/page.js";
import { editor, openModel } from "/source.js";
import { change, listen, ofValues, state } from "/state.js";
import { study } from "/studies.js";

const form = document.querySelector("#fit form");
const advice = element("div", { class: "card" });
form.after(advice);
let data = null;
let practice = null;
let fitted = null; // what the sheet shows or is waiting for

// The fields that make a report include the fit, or null while there is nothing to fit.
export const ofData = () =>
  data && state.model?.can_fit ? { ...data, ...Object.fromEntries(new FormData(form)) } : null;
const present = () => JSON.stringify([ofValues(), [...new FormData(form)]]);

const fitting = study("fit", ({ text }, asked, sheet) => {
  const write = () => asked.text === state.text && editor.replace(text);
  sheet.prepend(element("p", { class: "actions" }, element("button", { onclick: write }, say("write_estimates"))));
});

function forget() {
  fitted = null;
  fitting.stop();
  fitting.shows[0].replaceChildren();
}

async function take(file) {
  forget();
  data = await uploaded(file).catch((error) => fitting.fail(error));
  change({});
}

export function greet({ examples }) {
  practice = async () => {
    openModel({ name: "practice.epi", text: examples["fit.epi"] });
    form.reset();
    form.elements.noise.value = "negative-binomial";
    await take(new File([examples["fit.csv"]], "practice.csv"));
  };
}

listen(({ opened }) => {
  if (opened) data = fitted = null;
  if (!state.model) return;
  if (fitted && fitted !== present()) forget();
  byId("data-name").textContent = data?.upload_name ?? say("no_data");
  byId("start-fit").disabled = !ofData();
  const key = !state.model.can_fit ? "fit_needs_lines" : data ? "fit_ready" : "fit_needs_data";
  const example = element("button", { class: "link", onclick: practice }, say("practise"));
  advice.replaceChildren(element("p", { class: "advice" }, say(key), " ", !data && example));
  advice.hidden = Boolean(fitted);
});

form.onsubmit = (event) => {
  event.preventDefault();
  if (!ofData()) return;
  fitted = present();
  fitting.repeat({ ...ofValues(), ...ofData() });
  change({});
};
form.onchange = () => change({});
byId("choose-data").onclick = () => byId("data-file").click();
whenChosen(byId("data-file"), take);
byId("fit").ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  take(event.dataTransfer.files[0]);
};
