// The frame of the results: the tabs, the title, the choice of scenario, and the word that they are out of date.

import { byId, element, say } from "./page.js";
import { change, listen, state } from "./state.js";

const panels = [...document.querySelectorAll("[role=tabpanel]")];
export const TABS = panels.map((panel) => panel.id);

const tabs = TABS.map((name, rank) => {
  const attributes = { role: "tab", id: `tab-${name}`, "aria-controls": name, "data-say": `tab_${name}` };
  panels[rank].setAttribute("aria-labelledby", attributes.id);
  function step(event) {
    const to = { ArrowLeft: rank - 1, ArrowRight: (rank + 1) % TABS.length, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    tabs.at(to).focus();
    tabs.at(to).click();
  }
  return element("button", { ...attributes, onclick: () => change({ tab: name }), onkeydown: step });
});
byId("tabs").append(...tabs);

listen((changes) => {
  for (const [rank, name] of TABS.entries()) {
    tabs[rank].ariaSelected = String(name === state.tab);
    tabs[rank].tabIndex = name === state.tab ? 0 : -1;
    panels[rank].hidden = name !== state.tab || !state.model;
  }
  if ("tab" in changes) byId("panels").scrollTop = 0;
  if ("model" in changes) {
    const scenarios = state.model?.scenarios ?? [];
    byId("title").textContent = state.model ? state.model.title || state.source.name : "";
    byId("scenario").replaceChildren(
      ...scenarios.map(([key, label]) => new Option(label, key, false, key === state.scenario)),
    );
  }
  byId("scenario-choice").hidden = !(state.model?.scenarios.length > 1) || state.tab === "claims";
  byId("scenario").disabled = state.faulty;
  queueMicrotask(showDate); // once the other parts have heard of the change
});

let isCatchingUp = false; // from a change of the text until every result in view is of the new text

function showDate() {
  const isEdited = Boolean(state.model) && state.text !== state.source.text;
  const isUnread = isEdited || Boolean(state.model && state.scenario !== state.model.scenario);
  const isFaded = [...byId("panels").querySelectorAll("[aria-busy=true]")].some(
    (node) => node.offsetParent && (node.textContent || node.querySelector("img, canvas")),
  );
  isCatchingUp = isUnread || (isCatchingUp && isFaded);
  const fault = state.model ? "out_of_date" : "mend_first";
  const key = state.faulty ? fault : isEdited ? "text_changed" : isUnread || isFaded ? "faded" : "";
  const notice = byId("out-of-date");
  notice.hidden = !key;
  if (key && notice.textContent !== say(key)) notice.textContent = say(key);
  byId("results").classList.toggle("unread", state.faulty || isUnread);
  byId("results").classList.toggle("catching-up", state.faulty || isCatchingUp);
}

new MutationObserver(showDate).observe(byId("panels"), { subtree: true, attributeFilter: ["aria-busy"] });

byId("scenario").onchange = ({ target }) => change({ scenario: target.value });
