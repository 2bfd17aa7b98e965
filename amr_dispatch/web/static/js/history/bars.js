// Charts of one bar a row. Each row also gives its figures in words.

import { h } from "../dom.js";
import { counted, duration, number } from "../format.js";
import { button, card, empty } from "../parts.js";
import { choose } from "../store.js";

const ROWS = 8; // until all are asked for
const USES = {
  driving: "Driving",
  handover: "Handover",
  waiting: "Waiting",
  charging: "Charging",
  idle: "Idle",
  out_of_service: "Out of service",
};
const unfolded = new Set();

/** Rows are {name, parts: [[class, length]…], figure, note, spoken}; `keys` names the classes. */
function barCard(title, keys, rows, nothing) {
  const longest = Math.max(1, ...rows.map(({ parts }) => sum(parts.map(([, length]) => length))));
  const share = (length) => `${(100 * length) / longest}%`;
  const row = ({ name, parts, figure, note, spoken }) => {
    let start = 0;
    const rects = parts.map(([kind, length]) => {
      start += length;
      return h("rect", { class: kind, x: share(start - length), width: share(length), height: 14 });
    });
    return h(
      "li",
      { key: name, title: spoken },
      h("span.name", name),
      h("svg", { "aria-hidden": true }, rects),
      h("strong", figure),
      h("small.soft", note),
      spoken && h("span.unseen", spoken),
    );
  };
  const key = ([kind, text]) => {
    const swatch = h("rect", { class: kind, x: 2, width: 12, height: 12, rx: 2 });
    return h("li", h("svg.key", { "aria-hidden": true }, swatch), text);
  };
  const all = unfolded.has(title);
  const fold = () => {
    if (!unfolded.delete(title)) unfolded.add(title);
    choose({});
  };
  return card(
    title,
    rows.length > 0 && keys && h("ul.legend", Object.entries(keys).map(key)),
    rows.length ? h("ul.bars", rows.slice(0, all ? undefined : ROWS).map(row)) : empty(nothing),
    rows.length > ROWS && h("footer.pager", button(all ? "Show fewer" : `Show all ${rows.length}`, fold)),
  );
}

export function minutes(count) {
  return count < 2 ? `${count} min` : duration(count * 60);
}

export function timesCard(title, times) {
  const rows = times.map(({ name, requests, median, p90, longest }) => ({
    name,
    parts: [
      ["median", median],
      ["most", p90 - median],
    ],
    figure: minutes(median),
    note: minutes(p90),
    spoken:
      `Of ${number(requests)}, half within ${minutes(median)}, ` +
      `nine in ten within ${minutes(p90)}, and all within ${minutes(longest)}`,
  }));
  const keys = { median: "Half within", most: "Nine in ten within" };
  return barCard(title, keys, rows, "Nothing was delivered.");
}

export function useCard(robots) {
  const byName = (one, other) => one.name.localeCompare(other.name, "en", { numeric: true });
  const rows = [...robots].sort(byName).map((robot) => {
    const whole = sum(Object.keys(USES).map((use) => robot[use])) || 1;
    const parts = Object.keys(USES).map((use) => [use, (100 * robot[use]) / whole]);
    return {
      name: robot.name,
      parts,
      figure: `${Math.round((100 * (robot.driving + robot.handover + robot.waiting)) / whole)}%`,
      note: "at work",
      spoken: parts.map(([use, share]) => `${USES[use]} ${Math.round(share)}%`).join(", "),
    };
  });
  return barCard("Robots' use", USES, rows, "No use was recorded on these days.");
}

export function waitsCard(waits) {
  const rows = waits.map(({ name, count, seconds }) => ({
    name,
    parts: [["waiting", seconds]],
    figure: duration(seconds),
    note: counted(count, "wait"),
  }));
  return barCard("Where robots waited", null, rows, "No wait was recorded on these days.");
}

function sum(numbers) {
  return numbers.reduce((total, each) => total + each, 0);
}
