// A ward's order: where, and how urgent. All else comes from the fleet's defaults.

import { ask, field, group, radio, select } from "../dialog.js";
import { h } from "../dom.js";
import { clockIn, duration } from "../format.js";
import { submit } from "../ordering.js";
import { live } from "../store.js";
import { destinations } from "./visits.js";

// For a fleet without `due_within` or `default_weight`. The form shows the times.
const USUAL_SECONDS = { stat: 900, urgent: 1800, routine: 7200 };
const USUAL_WEIGHT = 1;
const URGENCIES = { stat: "Stat", urgent: "Urgent", routine: "Routine" };
const ID_LETTERS = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"; // none can be mistaken for another

export function wardOrder(places) {
  const { due_within: dueWithin, robot_types: types } = live.site;
  const pairs = (names) => names.map((name) => [name, name]);
  const typeOf = (fields) => types.find(({ name }) => name === fields.type) ?? types[0];
  // An order that is sent again after no answer must be the same order.
  const id = newId();
  const deadlines = {};

  function content(fields) {
    const { depot } = typeOf(fields);
    const here = fields.here ?? places[0];
    const others = pairs(destinations().filter((name) => name !== here));
    const urgency = ([word, text]) =>
      radio("priority", word, text, `within ${duration(dueWithin[word] ?? USUAL_SECONDS[word])}`);
    return [
      places.length > 1 && select("Place", "here", pairs(places)),
      types.length > 1 && select("Robot type", "type", pairs(types.map(({ name }) => name))),
      group(
        "Where",
        h(
          "div.fields.ways",
          radio("way", "bring", "Bring here", null, true),
          radio("way", "send", "Send from here"),
        ),
        select(fields.way === "send" ? "To" : "From", "there", others, depot),
      ),
      group("How urgent", h("div.urgencies", Object.entries(URGENCIES).map(urgency))),
      field("What it is", { name: "item", maxlength: 120 }, "optional; no patient data"),
    ];
  }

  function send(fields) {
    const { here = places[0], there, way, priority, item } = fields;
    const type = typeOf(fields);
    const order = { id, place: here, priority, item, type: type.name };
    if (there === type.depot) order.direction = way === "send" ? "collect" : "deliver";
    else if (way === "send") Object.assign(order, { origin: here, place: there });
    else order.origin = there;
    if (type.default_weight === null) order.weight = Math.min(USUAL_WEIGHT, type.capacity);
    if (dueWithin[priority] === null) {
      order.latest = deadlines[priority] ??= clockIn(USUAL_SECONDS[priority] / 60);
    }
    return submit(order);
  }

  ask({ title: "New order", content, verb: "Send order", send });
}

function newId() {
  const letters = crypto.getRandomValues(new Uint8Array(6));
  return `W-${Array.from(letters, (each) => ID_LETTERS[each % ID_LETTERS.length]).join("")}`;
}
