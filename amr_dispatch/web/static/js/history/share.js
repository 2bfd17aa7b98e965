// The share of requests that were on time, day by day, against the promise.

import { h } from "../dom.js";
import { counted, date, number } from "../format.js";
import { chosen } from "../store.js";
import { dayAfter, daysIn } from "./source.js";

const HEIGHT = 220;
const MARGIN = { top: 14, right: 16, bottom: 30, left: 52 };
const LABEL_WIDTH = 78;
const POINT_WIDTH = 11;

/** Rounded down, so that a share just under the promise is never shown as meeting it. */
export function percent(share) {
  return share === null ? "–" : `${Math.floor(share * 1000 + 1e-9) / 10}%`;
}

export function due({ on_time, late, undelivered, overdue }) {
  return on_time + late + undelivered + overdue;
}

function plotWidth() {
  return Math.max(120, (chosen.widths.share ?? 0) - MARGIN.left - MARGIN.right);
}

/** One day, or as many whole weeks as leave room between the points. */
export function daysAPoint(summary) {
  const days = (daysIn(summary) * POINT_WIDTH) / plotWidth();
  return days <= 1 ? 1 : 7 * Math.ceil(days / 7);
}

/** `start` is the first day of the first point. */
function points(summary, start, step) {
  const sums = new Map();
  for (const day of summary.days.filter(due)) {
    const index = Math.floor((daysIn({ from: start, to: day.day }) - 1) / step);
    const { met, all } = sums.get(index) ?? { met: 0, all: 0 };
    sums.set(index, { index, met: met + day.on_time, all: all + due(day) });
  }
  return [...sums.values()].map((each) => ({ ...each, share: each.met / each.all }));
}

export function shareChart(summary) {
  const step = daysAPoint(summary);
  const [width, slots] = [plotWidth(), Math.ceil(daysIn(summary) / step)];
  const start = dayAfter(summary.to, 1 - slots * step); // so that the latest week is a whole one
  const shown = points(summary, start, step);
  const lowest = 100 * Math.min(summary.promise, ...shown.map((each) => each.share));
  const gap = [2, 5, 10, 25].find((each) => 100 - lowest < 4 * each) ?? 25;
  const floor = Math.max(0, 100 - gap * (Math.floor((100 - lowest) / gap) + 1));
  const x = (index) => MARGIN.left + (width * (index + 0.5)) / slots;
  const y = (share) => {
    return MARGIN.top + ((HEIGHT - MARGIN.top - MARGIN.bottom) * (100 - 100 * share)) / (100 - floor);
  };
  const across = (share) => `M${MARGIN.left} ${y(share)}h${width}`;
  const longerThanAYear = daysIn(summary) > 366;
  const name = (index) => {
    const day = dayAfter(start, (index + 1) * step - 1);
    return longerThanAYear ? `${date(day).split(" ")[1]} ${day.slice(0, 4)}` : date(day);
  };

  const grid = counting((100 - floor) / gap + 1).map((line) => {
    const share = 1 - (line * gap) / 100;
    const label = h("text.end", { x: MARGIN.left - 8, y: y(share) + 4 }, percent(share));
    return [h("path.grid", { d: across(share) }), label];
  });
  const labels = counting(slots)
    .filter((index) => index % Math.ceil((slots * LABEL_WIDTH) / width) === 0)
    .map((index) => h("text.middle", { x: x(index), y: HEIGHT - 9 }, name(index)));
  // A line joins only neighbours: nothing is known of the days between others.
  const line = shown.map(({ index, share }, n) => {
    return `${shown[n - 1]?.index === index - 1 ? "L" : "M"}${x(index)} ${y(share)}`;
  });
  const words = ({ index, met, all, share }) => {
    const when = step > 1 ? `${counted(step, "day")} to ${name(index)}` : name(index);
    return `${when}: ${percent(share)}, ${number(met)} of ${number(all)}`;
  };
  const marks = shown.map((each) => {
    const [at, title] = [{ cx: x(each.index), cy: y(each.share) }, h("title", words(each))];
    return each.share < summary.promise
      ? h("path.missed", { d: `M${at.cx - 6} ${at.cy - 4}h12l-6 10z` }, title)
      : h("circle.met", { ...at, r: 4 }, title);
  });
  const drawing = h(
    "svg",
    { height: HEIGHT, "aria-hidden": true },
    grid,
    labels,
    h("path.promise", { d: across(summary.promise) }),
    h("path.course", { d: line.join("") }),
    marks,
  );
  const spoken = h(
    "ul.unseen",
    shown.map((each) => h("li", words(each))),
  );
  return h("div.share", { "data-measure": "share" }, drawing, spoken);
}

export function shareLegend(promise) {
  const key = (mark, text) => h("li", h("svg.key", { "aria-hidden": true }, mark), text);
  return h(
    "ul.legend",
    key(h("path.promise", { d: "M0 6h16" }), `Promise, ${percent(promise)}`),
    key(h("circle.met", { cx: 8, cy: 6, r: 4 }), "Kept"),
    key(h("path.missed", { d: "M2 1h12l-6 10z" }), "Missed"),
  );
}

function counting(length) {
  return Array.from({ length }, (_, index) => index);
}
