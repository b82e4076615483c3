// The tabs that show a part of the report. Each is worked out when it is in view, and stopped when out of date.

import { byId, element, say, typeset } from "./page.js";
import { listen, ofValues, state } from "./state.js";
import { Task } from "./task.js";

// A tab's task, with a place for its progress and a sheet for its answer.
export function study(name, after = () => {}) {
  const [status, sheet] = [element("div"), element("div", { class: "card sheet" })];
  byId(name).append(status, sheet);
  const task = new Task(name, {
    status,
    shows: [sheet],
    onResult(found, asked) {
      typeset(sheet, found.html);
      after(found, asked, sheet);
    },
    onError: () => sheet.replaceChildren(),
  });
  // Each sheet numbers its equations from 1, so a link is followed within its own sheet.
  sheet.onclick = (event) => {
    const anchor = event.target.closest("a[href^='#']")?.hash;
    if (!anchor) return;
    event.preventDefault();
    sheet.querySelector(`[id="${CSS.escape(anchor.slice(1))}"]`)?.scrollIntoView({ block: "center" });
  };
  listen(({ opened }) => {
    if (!opened) return;
    task.stop();
    sheet.replaceChildren();
  });
  return task;
}

export function automatic(name, fields, after) {
  const task = study(name, after);
  listen(() => {
    if (state.model && task.outdate(fields()) && state.tab === name) task.run(fields());
  });
  return task;
}

export const advise = (sheet, key) => sheet.replaceChildren(element("p", { class: "advice" }, say(key)));

// Start each capability's tab, and give the modules of those that have a script. The others only show their sections.
export function startTabs() {
  const panels = [...document.querySelectorAll("[data-script]")];
  for (const panel of panels) if (!panel.dataset.script) automatic(panel.id, ofValues);
  return Promise.all(panels.filter((panel) => panel.dataset.script).map((panel) => import(panel.dataset.script)));
}
