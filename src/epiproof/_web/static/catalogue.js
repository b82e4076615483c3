// The dialog that offers the catalogue, and the user's own earlier texts.

import { earlier, forget, refresh } from "./drafts.js";
import { byId, element, say } from "./page.js";
import { openModel } from "./source.js";
import { state } from "./state.js";

const FIRST_SHOWN = 6; // of the earlier texts, so that the catalogue stays in view
const [dialog, search, entries] = ["catalogue", "search", "entries"].map(byId);

export function offerCatalogue({ catalogue, examples }) {
  let isUnfolded = false;
  function unfold() {
    isUnfolded = true;
    list();
    entries.querySelectorAll(".own")[FIRST_SHOWN]?.firstChild.focus();
  }
  function list() {
    const own = earlier().map((draft) => ({
      ...draft,
      origin: "",
      title: draft.name,
      source: new Date(draft.time).toLocaleString(state.language),
      remove() {
        if (!confirm(say("delete_question", { name: draft.name }))) return;
        forget(draft.text);
        list();
        search.focus();
      },
    }));
    const starter = { name: "model.epi", title: say("starter"), source: "", text: examples["start.epi"] };
    const shipped = [starter, ...catalogue.map((entry) => ({ ...entry, name: `${entry.name}.epi` }))];
    const folded = search.value || isUnfolded ? [] : own.splice(FIRST_SHOWN);
    const more = element("button", { class: "link", onclick: unfold }, say("older", { count: folded.length }));
    const groups = [...group("earlier", own), ...(folded.length ? [more] : []), ...group("catalogue", shipped)];
    entries.replaceChildren(...(groups.length ? groups : [element("p", { class: "aside" }, say("no_match"))]));
  }
  search.oninput = list;
  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    entries.querySelector("button")?.click();
  };
  byId("catalogue-button").onclick = () => {
    search.value = "";
    isUnfolded = false;
    list();
    refresh(list);
    dialog.showModal();
  };
  dialog.onclick = ({ target }) => target === dialog && dialog.close();
}

function group(heading, models) {
  const words = search.value.toLowerCase().split(/\s+/);
  const found = models.filter(({ name, title, source }) =>
    words.every((word) => `${name} ${title} ${source}`.toLowerCase().includes(word)),
  );
  const exact = ({ name }) => Number(name === `${words[0]}.epi`);
  return found.length ? [element("h3", {}, say(heading)), ...found.sort((a, b) => exact(b) - exact(a)).map(entry)] : [];
}

function entry(model) {
  function choose() {
    dialog.close();
    openModel(model);
  }
  const parts = [
    element("strong", {}, model.title),
    element("code", {}, model.name.replace(/\.epi$/, "")),
    element("span", {}, model.source),
  ];
  const button = element("button", { onclick: choose }, ...parts);
  if (!model.remove) return button;
  return element("div", { class: "own" }, button, element("button", { class: "link", onclick: model.remove }, say("delete")));
}
