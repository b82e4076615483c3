// Changes to a text, with no page in them. A state is {text, from, to}, of which the last two are the selection.

const BURST_MS = 500; // keys closer than this are undone together

// What two strings or lists share at their start, and then at their end.
export function sharedEnds(one, other) {
  const most = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < most && one[head] === other[head]) head++;
  while (head + tail < most && one[one.length - 1 - tail] === other[other.length - 1 - tail]) tail++;
  return [head, tail];
}

export function inserted({ text, from, to }, piece) {
  return { text: text.slice(0, from) + piece + text.slice(to), from: from + piece.length, to: from + piece.length };
}

// The whole lines of the selection, without the last line feed.
export function wholeLines({ text, from, to }) {
  const last = to > from && text[to - 1] === "\n" ? to - 1 : to;
  const end = text.indexOf("\n", last);
  return { text, from: from && text.lastIndexOf("\n", from - 1) + 1, to: end < 0 ? text.length : end };
}

export const selected = ({ text, from, to }) => text.slice(from, to);

export function withNewLine(state) {
  return inserted(state, `\n${state.text.slice(wholeLines(state).from, state.from).match(/^[ \t]*/)[0]}`);
}

// `alter` changes the start of each selected line.
function withLines(state, alter) {
  const block = wholeLines(state);
  const [before, after] = [selected(block).split("\n"), alter(selected(block).split("\n"))];
  const { text } = inserted(block, after.join("\n"));
  const from = Math.max(block.from, state.from + after[0].length - before[0].length);
  return { text, from, to: Math.max(from, state.to + text.length - state.text.length) };
}

export const withComments = (state) =>
  withLines(state, (lines) => {
    const areComments = lines.some((line) => line.trim()) && lines.every((line) => /^\s*(#|$)/.test(line));
    if (areComments) return lines.map((line) => line.replace(/# ?/, ""));
    return lines.map((line) => (line.trim() || lines.length === 1 ? line.replace(/^\s*/, "$&# ") : line));
  });

export const withIndent = (state, way) =>
  withLines(state, (lines) => lines.map((line) => (way > 0 ? `  ${line}` : line.replace(/^( {1,2}|\t)/, ""))));

export function withoutLines(state) {
  const { text, from, to } = wholeLines(state);
  return inserted(to < text.length ? { text, from, to: to + 1 } : { text, from: Math.max(from - 1, 0), to }, "");
}

const shifted = ({ from, to }, text, by) => ({ text, from: from + by, to: Math.min(to + by, text.length) });

export function withLinesCopied(state, way) {
  const block = wholeLines(state);
  const lines = selected(block);
  return shifted(state, inserted(block, `${lines}\n${lines}`).text, way > 0 ? lines.length + 1 : 0);
}

export function withLinesMoved(state, way) {
  const block = wholeLines(state);
  const place = way > 0 ? block.to + 1 : block.from - 1;
  if (place < 0 || place > state.text.length) return state;
  const other = wholeLines({ text: state.text, from: place, to: place });
  const [upper, lower] = way > 0 ? [block, other] : [other, block];
  const { text } = inserted({ ...upper, to: lower.to }, `${selected(lower)}\n${selected(upper)}`);
  return shifted(state, text, way * (selected(other).length + 1));
}

// Undo and redo. A step holds only what changed.
export class History {
  #done = [];
  #undone = [];
  #burst = { kind: "", time: 0, caret: 0 };

  // Changes of one `kind` in quick succession, each where the last one ended, make one step.
  record(before, after, kind = "") {
    const { kind: lastKind, time, caret } = this.#burst;
    const goesOn = kind && kind === lastKind && Date.now() - time < BURST_MS && before.to === caret;
    const start = goesOn ? this.#apply(before, this.#done, []) : before;
    this.#done.push(stepBack(after, start));
    this.#undone = [];
    this.#burst = { kind, time: Date.now(), caret: after.to };
  }

  undo(state) {
    return this.#apply(state, this.#done, this.#undone);
  }

  redo(state) {
    return this.#apply(state, this.#undone, this.#done);
  }

  #apply(state, steps, opposite) {
    const step = steps.pop();
    if (!step) return state;
    const { text } = inserted({ text: state.text, from: step.head, to: state.text.length - step.tail }, step.piece);
    const result = { text, from: step.from, to: step.to };
    opposite.push(stepBack(result, state));
    this.#burst.kind = "";
    return result;
  }
}

function stepBack(now, { text, from, to }) {
  const [head, tail] = sharedEnds(now.text, text);
  // A copy, since a slice would keep the whole text in memory.
  return { head, tail, piece: structuredClone(text.slice(head, text.length - tail)), from, to };
}
