// Axes: their ranges, their ticks, and the words for a number.

import { numberText } from "./page.js";

const DECADES = 10; // at most, on a logarithmic axis

export function tickText(value, digits = 12) {
  if (value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6)) return numberText(value, digits);
  const [front, power] = value.toExponential(digits - 1).split("e");
  const raised = String(Number(power)).replace(/./g, (sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻");
  return `${Number(front) === 1 ? "" : `${numberText(Number(front), digits)}×`}10${raised}`;
}

// A round step that cuts a span into about `count` parts.
function stepOf(span, count) {
  const unit = 10 ** Math.floor(Math.log10(span / count));
  return unit * [1, 2, 5, 10].find((factor) => span / count / unit <= factor * 1.4);
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, rank) => Number(((first + rank) * step).toPrecision(14)));
}

// The least range with round ends that holds all values: from 0, or in whole decades.
export function rangeOf(lines, isLogarithmic, count) {
  let [low, high] = isLogarithmic ? [Infinity, 0] : [0, 0];
  for (const { y } of lines) {
    for (const value of y) {
      if (value > 0 || !isLogarithmic) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  if (isLogarithmic) {
    const top = Math.min(Math.ceil(Math.log10(high || 1)), 308);
    return [10 ** Math.max(Math.min(Math.floor(Math.log10(low)), top - 1), top - DECADES), 10 ** top];
  }
  if (high - low < 1e-300) return [0, 1];
  const step = stepOf(high - low, count);
  // What is thinner than a line adds no step: a solver's -1e-12 is zero.
  return [Math.floor(low / step + 1e-3) * step, Math.min(Math.ceil(high / step - 1e-3) * step, Number.MAX_VALUE)];
}

// The values from `low` to `high`, laid along the pixels from `start` to `end`.
export function axis([low, high], [start, end], count, isLogarithmic = false) {
  const [stretch, shrink] = isLogarithmic ? [Math.log10, (power) => 10 ** power] : [Number, Number];
  const [from, span] = [stretch(low), stretch(high) - stretch(low)];
  const ticks =
    isLogarithmic && (span >= 2 || multiples(from, from + span, 1).length > 1)
      ? multiples(from, from + span, Math.ceil(span / (count + 1))).map((power) => Number(`1e${power}`))
      : multiples(low, high, stepOf(high - low, count));
  return {
    range: [low, high],
    ticks,
    pixel: (value) => start + ((stretch(value) - from) / span) * (end - start),
    value: (pixel) => shrink(from + ((pixel - start) / (end - start)) * span),
  };
}
