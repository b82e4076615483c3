// A text as an element for each line, with errors and verdicts at their lines, and the browser's selection in it.

import { sharedEnds } from "./editing.js";
import { coloured, matchBrackets } from "./highlighting.js";
import { element } from "./page.js";

const MOST_AT_ONCE = 1000; // lines that are coloured before they come into view

export class Lines {
  #texts = [];
  #nodes = [];
  #remarks = new Map(); // by line. They lie outside the editable element, in the room that their line leaves below it
  #active = null;

  constructor(root, scroller) {
    Object.assign(this, { root, scroller });
    new ResizeObserver(() => this.#placeRemarks()).observe(root);
    scroller.addEventListener("scroll", () => this.#colourInView());
  }

  // Draws only the lines that differ. The first of them keeps its element, and so its mark.
  show(text) {
    const texts = text.split("\n");
    const [head, tail] = sharedEnds(this.#texts, texts);
    const old = this.#nodes.slice(head, this.#nodes.length - tail);
    const fresh = texts.slice(head, texts.length - tail).map((line, rank) => {
      const node = rank === 0 && old.length ? old.shift() : element("div", { class: "line" });
      this.#draw(node, line, { isPlain: rank >= MOST_AT_ONCE });
      return node;
    });
    const [added, below] = [new DocumentFragment(), this.#nodes.slice(this.#nodes.length - tail)];
    for (const node of fresh) if (!node.isConnected) added.append(node);
    for (const node of old) node.remove();
    this.root.insertBefore(added, below[0] ?? null);
    this.#nodes = this.#nodes.slice(0, head).concat(fresh, below);
    this.#texts = texts;
    this.scroller.style.setProperty("--digits", Math.max(3, String(texts.length).length));
    this.#placeRemarks();
    if (fresh.length > MOST_AT_ONCE) this.#colourInView();
  }

  // The text as the browser has it, after an input method has written into the elements.
  read() {
    return [...this.root.childNodes].map((node) => node.textContent).join("\n");
  }

  // Takes over whatever the browser has made of the elements.
  adopt() {
    const isOwn = (node, rank) => node === this.#nodes[rank];
    const nodes = [...this.root.childNodes];
    if (nodes.length === this.#nodes.length && nodes.every(isOwn)) return this.show(this.read());
    const text = this.read();
    this.clear();
    this.show(text);
  }

  clear() {
    this.root.replaceChildren();
    [this.#texts, this.#nodes] = [[], []];
  }

  #draw(node, text, { isPlain = false, fault } = {}) {
    node.isPlain = isPlain;
    node.replaceChildren(...(!text ? [element("br")] : isPlain ? [text] : coloured(text, fault)));
  }

  #keepingSelection(act) {
    const kept = this.root.contains(document.activeElement) && this.selection();
    act();
    if (kept) this.select(kept);
  }

  #colourInView() {
    const { scrollTop, clientHeight } = this.scroller;
    let [low, high] = [0, this.#nodes.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#nodes[middle].offsetTop <= scrollTop) low = middle;
      else high = middle;
    }
    const inView = this.#nodes.slice(low, low + clientHeight / 10).filter((node) => node.isPlain);
    if (inView.length) this.#keepingSelection(() => inView.forEach((node) => this.#draw(node, node.textContent)));
  }

  // A mark has a line and a kind, and may have a message, a column and a width. Columns count code points from 1.
  mark(marks) {
    this.#keepingSelection(() => {
      for (const node of this.root.querySelectorAll(".marked")) {
        node.className = node === this.#active ? "line active" : "line";
        node.style.marginBottom = "";
        if (node.querySelector(".fault")) this.#draw(node, node.textContent);
      }
      for (const remarks of this.#remarks.values()) remarks.remove();
      this.#remarks.clear();
      for (const { line, kind, message, column, width } of marks) {
        const [node, text] = [this.#nodes[line - 1], this.#texts[line - 1]];
        if (!node) continue;
        node.classList.add("marked", kind);
        if (column) this.#draw(node, text, { fault: [units(text, column - 1), units(text, column - 1 + width)] });
        if (!message) continue;
        if (!this.#remarks.has(node)) this.#remarks.set(node, element("div", { class: "remarks" }));
        this.#remarks.get(node).append(element("div", { class: `remark ${kind}` }, message));
      }
    });
    this.scroller.append(...this.#remarks.values());
    this.#placeRemarks();
  }

  #placeRemarks() {
    for (const [node, remarks] of this.#remarks) {
      remarks.hidden = !node.isConnected;
      node.style.marginBottom = `${remarks.offsetHeight}px`;
    }
    for (const [node, remarks] of this.#remarks) remarks.style.top = `${node.offsetTop + node.offsetHeight}px`;
  }

  // The place in the text of a line and a column, both counted from 1.
  offsetAt(line, column) {
    const rank = Math.min(line, this.#texts.length) - 1;
    return this.#start(rank) + units(this.#texts[rank], Math.max(column - 1, 0));
  }

  #start(rank) {
    let offset = 0;
    for (let above = 0; above < rank; above++) offset += this.#texts[above].length + 1;
    return offset;
  }

  // The line and the column of a point of the page.
  #locate(node, offset) {
    if (node === this.root) {
      const line = node.childNodes[offset];
      return line ? [line, 0] : [node.lastChild, node.lastChild?.textContent.length ?? 0];
    }
    const range = new Range();
    range.setEnd(node, offset);
    while (node.parentNode !== this.root) node = node.parentNode;
    range.setStart(node, 0);
    return [node, range.toString().length];
  }

  offsetOf(node, offset) {
    const [line, column] = this.#locate(node, offset);
    return this.#start(this.#nodes.indexOf(line)) + column;
  }

  #pointAt(offset) {
    let rank = 0;
    while (rank < this.#texts.length - 1 && offset > this.#texts[rank].length) offset -= this.#texts[rank++].length + 1;
    const walker = document.createTreeWalker(this.#nodes[rank], NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      if (offset <= walker.currentNode.length) return [walker.currentNode, offset];
      offset -= walker.currentNode.length;
    }
    return [this.#nodes[rank], 0];
  }

  // As {anchor, focus}, or null if the selection is elsewhere.
  selection() {
    const { anchorNode, anchorOffset, focusNode, focusOffset } = getSelection();
    if (!this.root.contains(anchorNode) || !this.root.contains(focusNode)) return null;
    return { anchor: this.offsetOf(anchorNode, anchorOffset), focus: this.offsetOf(focusNode, focusOffset) };
  }

  select({ anchor, focus }) {
    getSelection().setBaseAndExtent(...this.#pointAt(anchor), ...this.#pointAt(focus));
    this.followCaret();
  }

  // Scrolls until a place in the text has `room` pixels above and below it.
  reveal(offset, room = 4) {
    const [node, column] = this.#pointAt(offset);
    const range = new Range();
    range.setStart(node, column);
    const { top, bottom } = range.getClientRects()[0] ?? this.#locate(node, column)[0].getBoundingClientRect();
    const view = this.scroller.getBoundingClientRect();
    this.scroller.scrollTop += Math.min(top - room - view.top, Math.max(bottom + room - view.bottom, 0));
  }

  followCaret() {
    const { focusNode, focusOffset, isCollapsed } = getSelection();
    const [line, column] = this.root.contains(focusNode) ? this.#locate(focusNode, focusOffset) : [];
    if (line !== this.#active) this.#active?.classList.remove("active");
    this.#active = line instanceof Element ? line : null;
    this.#active?.classList.add("active");
    matchBrackets(this.root, isCollapsed ? this.#active : null, column);
  }
}

// The length in UTF-16 of a text's first code points.
const units = (text, count) => [...text].slice(0, count).join("").length;
