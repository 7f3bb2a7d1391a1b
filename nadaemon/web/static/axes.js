// The frame and scales of a small chart. A scale is a function from a value to a position, with its ticks.

import { html, svg } from "./elements.js";

export const [LEFT, RIGHT, TOP, BOTTOM] = [44, 330, 8, 184];

export function linear(least, most, start, end, smallestStep = 0) {
  const rough = Math.max((most - least) / 6, smallestStep);
  const step = [1, 2, 5, 10]
    .map((n) => n * 10 ** Math.floor(Math.log10(rough)))
    .find((each) => each >= rough);
  const ticks = [];
  for (let n = Math.ceil(least / step); n * step <= most; n++) ticks.push(Number((n * step).toPrecision(6)));
  return Object.assign((value) => start + ((value - least) / (most - least)) * (end - start), { ticks });
}

/** Linear on each side of the threshold, which is always at one height, however deep the chart goes. */
export function depthScale(deepestKm, thresholdKm) {
  const middle = TOP + 0.3 * (BOTTOM - TOP);
  const above = linear(0, thresholdKm, TOP, middle);
  const below = linear(thresholdKm, Math.max(1.05 * deepestKm, thresholdKm / 0.3), middle, BOTTOM);
  const ticks = [0, thresholdKm, ...below.ticks.filter((km) => below(km) > middle + 12)];
  return Object.assign((km) => (km < thresholdKm ? above(Math.max(km, 0)) : below(km)), { ticks });
}

export const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
export const label = (kind, x, y, words) => svg("text", { class: kind, x, y }, words);

/** The zone above the threshold, in which a test could be. */
export function thresholdZone(y, thresholdKm) {
  return [
    svg("rect", { class: "zone", x: LEFT, y: TOP, width: RIGHT - LEFT, height: y(thresholdKm) - TOP }),
    line("threshold", LEFT, y(thresholdKm), RIGHT, y(thresholdKm)),
  ];
}

export function figure({ title, description, x, y, xLabel, yLabel, legend }, ...marks) {
  const frame = [
    y.ticks.map((tick) => [
      line("grid", LEFT, y(tick), RIGHT, y(tick)),
      label("end", LEFT - 5, y(tick), tick),
    ]),
    x.ticks.map((tick) => [
      line("grid", x(tick), TOP, x(tick), BOTTOM),
      label("", x(tick), BOTTOM + 10, tick),
    ]),
    label("", (LEFT + RIGHT) / 2, BOTTOM + 25, xLabel),
    svg("text", { transform: `translate(7 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, yLabel),
  ];
  const chart = svg("svg", { viewBox: "0 0 340 218", role: "img", "aria-label": description }, frame, marks);
  return html("figure", {}, html("figcaption", {}, title, html("span", { class: "legend" }, legend)), chart);
}
