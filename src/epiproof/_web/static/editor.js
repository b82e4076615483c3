// The editor. The browser moves the caret and says what each key means; the change itself is made to the text here,
// and drawn by `Lines`. Only an input method, such as a dead key or a phone's keyboard, writes into the page itself.

import * as editing from "./editing.js";
import { Lines } from "./lines.js";
import { element } from "./page.js";

const { History, inserted, selected } = editing;

// The lines that the server counts. Word pastes a vertical tab for a soft line break.
const withLineFeeds = (text) => text.replace(/\r\n?|[\v\x85\u2028\u2029]/g, "\n");

const COMMANDS = {
  "Control+/": editing.withComments,
  "Control+Shift+/": editing.withComments, // on keyboards where the slash needs Shift
  "Control+]": (state) => editing.withIndent(state, 1),
  "Control+[": (state) => editing.withIndent(state, -1),
  "Control+Shift+k": editing.withoutLines,
  "Alt+arrowup": (state) => editing.withLinesMoved(state, -1),
  "Alt+arrowdown": (state) => editing.withLinesMoved(state, 1),
  "Alt+Shift+arrowup": (state) => editing.withLinesCopied(state, -1),
  "Alt+Shift+arrowdown": (state) => editing.withLinesCopied(state, 1),
};
const TRAVELS = { "Control+z": "undo", "Control+y": "redo", "Control+Shift+z": "redo" };

function chordOf({ ctrlKey, metaKey, altKey, shiftKey, key = "", code }) {
  const letter = /^[^\0-\x7f]$/.test(key) ? code.replace("Key", "") : key; // Ctrl+Z on a Greek or Arabic keyboard
  const held = [(ctrlKey || metaKey) && "Control", altKey && "Alt", shiftKey && "Shift"];
  return [...held, letter.toLowerCase()].filter(Boolean).join("+");
}

export class Editor {
  #text = "";
  #history = new History();
  #composing = null; // the state before an input method began
  #lateMarks = null;
  #dragged = null;
  #copiedLine = null;
  #left = null; // the selection as the focus left, to which Tab comes back
  #root;
  #lines;
  #onEdit;

  constructor(parent, onEdit) {
    this.#onEdit = onEdit;
    this.#root = element("div", {
      class: "text",
      contenteditable: true,
      role: "textbox",
      "aria-multiline": true,
      "data-label": "editor",
      spellcheck: false,
      autocapitalize: "off",
      autocorrect: "off",
      writingsuggestions: false,
      translate: "no",
    });
    parent.append(this.#root);
    this.#lines = new Lines(this.#root, parent);
    this.#lines.show("");
    const listeners = {
      keydown: (event) => this.#key(event),
      beforeinput: (event) => this.#input(event),
      input: () => (this.#composing ? this.#onEdit(this.#lines.read()) : this.#adopt()),
      compositionstart: () => this.#compose(),
      compositionend: () => this.#adopt(),
      copy: (event) => this.#copy(event),
      cut: (event) => this.#copy(event),
      paste: (event) => this.#paste(event),
      dragstart: (event) => event.dataTransfer.setData("text/plain", selected(this.#state())),
      blur: () => (this.#left = this.#lines.selection()),
      pointerdown: () => (this.#left = null),
      focus: () => this.#left && this.#lines.select(this.#left),
      dragend: () => (this.#dragged = null),
    };
    for (const [name, listener] of Object.entries(listeners)) this.#root.addEventListener(name, listener);
    document.addEventListener("selectionchange", () => this.#composing || this.#lines.followCaret());
  }

  open(text) {
    this.#text = withLineFeeds(text);
    this.#history = new History();
    this.#composing = this.#lateMarks = this.#left = null;
    this.#lines.clear();
    this.#lines.show(this.#text);
    this.#lines.scroller.scrollTop = 0;
  }

  // One step that Ctrl+Z takes back.
  replace(text) {
    const [place] = editing.sharedEnds(this.#text, text);
    this.#history.record({ text: this.#text, from: place, to: place }, { text, from: place, to: place });
    this.#lines.show((this.#text = text));
    this.#onEdit(text);
  }

  mark(marks) {
    if (this.#composing) this.#lateMarks = marks;
    else this.#lines.mark(marks);
  }

  goTo({ line, column }) {
    const place = this.#lines.offsetAt(line, column ?? 1);
    this.#root.focus({ preventScroll: true });
    this.#lines.select({ anchor: place, focus: place });
    this.#lines.reveal(place, this.#lines.scroller.clientHeight / 2 - 10);
  }

  #state() {
    const { anchor, focus } = this.#lines.selection() ?? { anchor: 0, focus: 0 };
    return { text: this.#text, from: Math.min(anchor, focus), to: Math.max(anchor, focus) };
  }

  #change(after, kind) {
    if (after.text !== this.#text) this.#history.record(this.#state(), after, kind);
    this.#show(after);
  }

  #show({ text, from, to }) {
    const isNew = text !== this.#text;
    this.#lines.show((this.#text = text));
    this.#lines.select({ anchor: from, focus: to });
    this.#lines.reveal(to);
    if (isNew) this.#onEdit(text);
  }

  #key(event) {
    const chord = chordOf(event);
    if (event.isComposing || !(chord in COMMANDS || chord in TRAVELS)) return;
    event.preventDefault();
    if (chord in TRAVELS) this.#show(this.#history[TRAVELS[chord]](this.#state()));
    else this.#change(COMMANDS[chord](this.#state()));
  }

  #input(event) {
    if (this.#composing || !event.cancelable) return;
    event.preventDefault();
    const kind = event.inputType;
    const [range] = event.getTargetRanges();
    const ends = range && {
      from: this.#lines.offsetOf(range.startContainer, range.startOffset),
      to: this.#lines.offsetOf(range.endContainer, range.endOffset),
    };
    const target = { ...this.#state(), ...ends };
    const piece = withLineFeeds(event.data ?? event.dataTransfer?.getData("text/plain") ?? "");
    if (kind.startsWith("history")) this.#show(this.#history[kind === "historyUndo" ? "undo" : "redo"](this.#state()));
    else if (kind === "insertParagraph" || kind === "insertLineBreak") this.#change(editing.withNewLine(this.#state()));
    else if (kind === "deleteByDrag") this.#dragged = target;
    else if (kind === "insertFromDrop") this.#drop(target.from, piece);
    else if (kind.startsWith("delete")) this.#change(inserted(target, ""), "deleting");
    else if (kind === "insertText") this.#change(inserted(target, piece), "typing");
    else if (kind.startsWith("insert") && piece) this.#change(inserted(target, piece));
  }

  #drop(place, piece) {
    const moved = this.#dragged ?? { text: this.#text, from: place, to: place };
    this.#dragged = null;
    const from = place <= moved.from ? place : Math.max(moved.from, place - selected(moved).length);
    this.#change({ ...inserted({ text: inserted(moved, "").text, from, to: from }, selected(moved) || piece), from });
  }

  // With nothing selected, the whole line is copied or cut, and later pasted as a line.
  #copy(event) {
    event.preventDefault();
    const state = this.#state();
    this.#copiedLine = selected(state) ? null : `${selected(editing.wholeLines(state))}\n`;
    event.clipboardData.setData("text/plain", this.#copiedLine ?? selected(state));
    if (event.type === "cut") this.#change(this.#copiedLine ? editing.withoutLines(state) : inserted(state, ""));
  }

  #paste(event) {
    event.preventDefault();
    const [state, piece] = [this.#state(), withLineFeeds(event.clipboardData.getData("text/plain"))];
    const { from } = editing.wholeLines(state);
    const isLine = piece === this.#copiedLine && !selected(state);
    if (piece) this.#change(inserted(isLine ? { ...state, from, to: from } : state, piece));
  }

  // A selection of several lines goes first, so that the input method writes within one line.
  #compose() {
    if (selected(this.#state()).includes("\n")) this.#change(inserted(this.#state(), ""));
    this.#composing = this.#state();
  }

  #adopt() {
    const after = { ...this.#state(), text: this.#lines.read() };
    const [before, marks] = [this.#composing ?? { ...after, text: this.#text }, this.#lateMarks];
    this.#composing = this.#lateMarks = null;
    if (after.text !== before.text) this.#history.record(before, after, "typing");
    this.#text = after.text;
    this.#lines.adopt();
    this.#show(after);
    if (marks) this.mark(marks);
    this.#onEdit(after.text);
  }
}
