// The tab of the bifurcation diagram, with its choice of parameter and range.

import { say } from "/page.js";
import { listen, ofValues, state } from "/state.js";
import { advise, automatic } from "/studies.js";

const form = document.querySelector("#bifurcation form");
const choice = form.elements.parameter;
let span = {};

listen((changes) => {
  if (!("model" in changes)) return;
  const names = state.model?.sliders.filter((slider) => !slider.initial).map((slider) => slider.name) ?? [];
  if (changes.opened || (span.parameter && !names.includes(span.parameter))) {
    span = {};
    form.reset();
  }
  choice.replaceChildren(new Option(say("automatic"), ""), ...names.map((name) => new Option(name, name)));
  choice.value = span.parameter ?? "";
});

const ofSpan = () => ({ ...ofValues(), ...span });
const branches = automatic("bifurcation", ofSpan, ({ html }, _, sheet) => html || advise(sheet, "choose_parameter"));

form.onsubmit = (event) => {
  event.preventDefault();
  span = Object.fromEntries(new FormData(form));
  if (state.model) branches.repeat(ofSpan());
};
choice.onchange = () => {
  form.elements.low.value = form.elements.high.value = "";
  form.requestSubmit();
};
