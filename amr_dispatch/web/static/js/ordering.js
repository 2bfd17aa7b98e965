// The full order form: for a new request, and for one that is not yet loaded.

import { post } from "./api.js";
import { ask, field, select } from "./dialog.js";
import { h } from "./dom.js";
import { chance, clock, clockIn, PRIORITIES } from "./format.js";
import { live } from "./store.js";

const NUMBERS = ["weight", "priority", "max_ride"];
const DIRECTIONS = [
  ["deliver", "Deliver to the place"],
  ["collect", "Collect from the place"],
];

export function newRequest() {
  const { due_within: dueWithin, robot_types: types } = live.site;
  const first = {
    latest: dueWithin.routine === null ? clockIn(60) : "",
    weight: types[0].default_weight === null ? "1" : "",
    priority: "0",
  };
  const id = field("Order id", { name: "id", required: true });
  ask({
    title: "New request",
    verb: "Submit request",
    content: orderFields(first, id),
    send: (fields) => submit(typed(fields)),
  });
}

export async function submit(order) {
  return quoted(await post(["requests"], order), `Request ${order.id} is accepted`);
}

export function editRequest(request) {
  const wall = (moment) => moment?.slice(0, 16).replace("T", " ") ?? "";
  const before = {
    ...request,
    ...Object.fromEntries(["earliest", "latest", "ready"].map((key) => [key, wall(request[key])])),
    weight: String(request.weight),
    priority: String(request.priority),
    origin: request.origin ?? "",
    pickup_by: wall(request.pickup_by),
    max_ride: request.max_ride ? String(request.max_ride) : "",
    note: request.order_note,
  };
  async function send(fields) {
    const changes = Object.entries(fields).filter(([name, value]) => value !== before[name]);
    const answer = await post(
      ["requests", request.key, "edit"],
      typed(Object.fromEntries(changes)),
    );
    return quoted(answer, `Request ${request.id} is changed`);
  }
  ask({ title: `Edit request ${request.id}`, verb: "Save", content: orderFields(before), send });
}

function quoted(answer, news) {
  if (answer.repeated || !answer.expected) return answer;
  const outlook = `expected ${clock(answer.expected)}, ${chance(answer.chance)} on time`;
  return { message: `${news}: ${outlook}` };
}

function typed(fields) {
  const value = (name, text) => (text === "" ? null : NUMBERS.includes(name) ? Number(text) : text);
  return Object.fromEntries(
    Object.entries(fields).map(([name, text]) => [name, value(name, text)]),
  );
}

function orderFields(values, id) {
  const { places, robot_types: kinds, due_within: dueWithin } = live.site;
  const text = (label, name, hint, props) =>
    field(label, { name, value: values[name], ...props }, hint);
  const amount = { type: "number", min: 0, step: "any" };
  const priorities = Object.entries(PRIORITIES).map(([word, rank]) => [String(rank), word]);
  if (!priorities.some(([rank]) => rank === values.priority)) {
    priorities.push([values.priority, values.priority]);
  }
  const types = kinds.map(({ name }) => [name, name]);
  return [
    h(
      "div.fields",
      id,
      text("Place", "place", "", { required: true, list: "places" }),
      text("Origin", "origin", "if not the depot", { list: "places" }),
      select("Priority", "priority", priorities, values.priority),
      text("Earliest", "earliest", "if not now"),
      text("Latest", "latest", dueWithin.routine === null ? "HH:MM" : "if not by priority"),
      text("Item", "item", "no patient data"),
      text("Weight", "weight", "kg", amount),
      types.length > 1 && select("Robot type", "type", types, values.type),
    ),
    h(
      "details",
      h("summary", "Collection, pickup times, ride limit and note"),
      h(
        "div.fields",
        select("Direction", "direction", DIRECTIONS, values.direction),
        text("Cargo ready", "ready", "if not now"),
        text("Pickup by", "pickup_by", "HH:MM"),
        text("Longest ride", "max_ride", "seconds", amount),
        text("Note", "note", "no patient data"),
      ),
    ),
    h(
      "datalist",
      { id: "places" },
      places.map(({ name }) => h("option", { value: name })),
    ),
  ];
}
