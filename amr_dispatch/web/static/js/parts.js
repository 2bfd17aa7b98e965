// Small parts that the views share.

import { h } from "./dom.js";
import { idOf, number } from "./format.js";
import { icon } from "./icons.js";
import { choose, live } from "./store.js";

export function badge([text, tone, symbol]) {
  return h("span.badge", { class: tone }, icon(symbol), text);
}

/** `about` tells one row's button from the next: for a screen reader, and for focus. */
export function button(text, onclick, { kind, symbol, about, disabled } = {}) {
  const label = about && `${text} ${about}`;
  const props = { type: "button", key: label ?? text, class: kind, "aria-label": label };
  return h("button.button", { ...props, onclick, disabled }, symbol && icon(symbol), text);
}

export function iconButton(label, symbol, onclick, disabled) {
  const props = { type: "button", "aria-label": label, title: label, onclick, disabled };
  return h("button.button.square", props, icon(symbol));
}

/** One of several: options are [value, …content]. */
export function choices(label, options, current, pick) {
  const option = ([value, ...content]) => {
    const props = { type: "button", "aria-pressed": value === current };
    return h("button", { ...props, onclick: () => pick(value) }, content);
  };
  return h("div.choices", { role: "group", "aria-label": label }, options.map(option));
}

export function searchBox(label, value, change) {
  const props = { type: "search", "aria-label": label, placeholder: label, value };
  return h("input.search", { ...props, oninput: (event) => change(event.target.value) });
}

export function matches(search, ...fields) {
  const text = fields.join(" ").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

export function card(title, tools, ...content) {
  return h("section.card", { key: title }, h("header", h("h2", title), tools), content);
}

export function empty(text, symbol) {
  return h("p.empty", symbol && icon(symbol), text);
}

/** Columns are [heading, class, cell(row)]. */
export function table(columns, rows, rowProps) {
  const heading = ([text, kind]) => h("th", { scope: "col", class: kind }, text);
  // On a phone each row is a card, in which each cell shows its heading.
  const label = (text) => typeof text === "string" && text;
  const cells = (row) =>
    columns.map(([text, kind, cell]) =>
      h("td", { class: kind, "data-label": label(text) }, cell(row)),
    );
  const body = h(
    "tbody",
    rows.map((row) => h("tr", rowProps(row), cells(row))),
  );
  return h("div.table", h("table", h("thead", h("tr", columns.map(heading))), body));
}

export function pager(page, size, total, turnTo) {
  const last = Math.min(total, (page + 1) * size);
  const turn = (by) => (event) => {
    event.target.closest(".card").scrollIntoView();
    turnTo(page + by);
  };
  return h(
    "footer.pager",
    h("span.soft", `${number(page * size + 1)}–${number(last)} of ${number(total)}`),
    button("Previous", turn(-1), { disabled: page === 0 }),
    button("Next", turn(1), { disabled: last === total }),
  );
}

export function requestLink(key) {
  const props = { type: "button", key, "aria-label": `Request ${idOf(key)}` };
  return h("button.link", { ...props, onclick: () => choose({ request: key }) }, idOf(key));
}

export function priorityTag(priority) {
  const word = priority > 1 ? "stat" : "urgent";
  return priority > 0 && h("small.tag", { class: word, title: `Priority ${priority}` }, word);
}

/** What a person would call it: its item, if it has one, and its id. */
export function cargoName({ id, item, priority }) {
  const name = item ? [h("strong", item), " ", h("small.soft", id)] : h("strong", id);
  return h("span.cargo-name", name, priorityTag(priority));
}

export function batteryMinimum(robot) {
  return live.site.robot_types.find((each) => each.name === robot.type).battery_minimum;
}

export function battery(robot) {
  if (robot.battery === null) return null;
  const low = robot.battery < batteryMinimum(robot);
  const cell = h(
    "svg",
    { viewBox: "0 0 26 12", role: "img", "aria-label": "Battery" },
    h("path.case", { d: "M2.5 .5h19q2 0 2 2v7q0 2-2 2h-19q-2 0-2-2v-7q0-2 2-2zM25.3 4v4" }),
    h("rect", { x: 2, y: 2, height: 8, rx: 1, width: Math.max(0, robot.battery) / 5 }),
  );
  const text = `${Math.round(robot.battery)}%${low ? " low" : ""}`;
  return h("span.battery", { class: low && "low" }, cell, text);
}
