// Elements, words and files. A string given to `element` is always text.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else made.setAttribute(name, value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

// The one door for markup. It takes only what the report's writer made, with users' text escaped.
export function typeset(target, html) {
  target.innerHTML = html;
  return target;
}

let phrases = {};

export function say(key, gaps = {}) {
  return phrases[`page.${key}`].replace(/\{(\w+)\}/g, (_, gap) => gaps[gap]);
}

export function speak(language, words) {
  phrases = words[language];
  document.documentElement.lang = language;
  const properties = { say: "textContent", label: "ariaLabel", hint: "placeholder", tip: "title" };
  for (const [data, property] of Object.entries(properties)) {
    for (const node of document.querySelectorAll(`[data-${data}]`)) node[property] = say(node.dataset[data]);
  }
}

const decimalMark = () => phrases["language.decimal_mark"];

// 1.234 and 1,234 could be read as thousands. One digit more leaves no doubt.
export const DOUBTFUL = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
export const unambiguous = (number) => String(number).replace(DOUBTFUL, "$&0");

const rounded = (value, digits) =>
  Number(value.toPrecision(Math.abs(value) < 1e15 && Number.isInteger(value) ? 15 : digits));

// For a box, whose text may be read again. `mark` is that of the model's text, if it has one.
export const boxText = (value, mark, digits = 6) =>
  unambiguous(rounded(value, digits)).replace(".", mark ?? decimalMark());

export const numberText = (value, digits = 6) =>
  decimalMark() === "." ? String(rounded(value, digits)) : boxText(value, null, digits);

export const sentence = (error) => `${error.sentence ?? error.message} ${error.hint ?? ""}`.trim();

export function offerFile(name, content) {
  const address = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

const MAX_UPLOAD_MB = 20;

// The fields of a request that carry a file.
export function uploaded(file) {
  return new Promise((resolve, reject) => {
    if (file.size > MAX_UPLOAD_MB * 1e6) {
      reject(new Error(say("too_large", { name: file.name, limit: MAX_UPLOAD_MB })));
      return;
    }
    const reader = new FileReader();
    reader.onload = () => resolve({ upload_name: file.name, upload: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

// The input is emptied, so that the same file can be chosen again after it has changed.
export function whenChosen(input, take) {
  input.onchange = async () => {
    if (input.files.length) await take(input.files[0]);
    input.value = "";
  };
}
