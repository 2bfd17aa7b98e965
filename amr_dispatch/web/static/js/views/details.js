// One request, with its chain of custody.

import { requestButtons } from "../actions.js";
import { h } from "../dom.js";
import { clock, duration, priorityName, sentence, span } from "../format.js";
import { badge, iconButton } from "../parts.js";
import { requestStatus, sourceOf } from "../status.js";
import { choose, isStale, live } from "../store.js";
import { outlook } from "./requests.js";

const EARLIER_OUTCOMES = {
  returned: "Returned",
  recovered: "Recovered",
  overridden: "Not recovered: risk of a double dose",
};

export function requestDetails(request) {
  return h(
    "article",
    h(
      "header",
      h("h2", { id: "details-title" }, `Request ${request.id}`),
      badge(requestStatus(request)),
      isStale() && badge(["Stale", "error", "error"]),
      iconButton("Close", "cross", () => choose({ request: null })),
    ),
    requestFacts(request),
    custodyList(request),
    h("footer", requestButtons(request, { all: true })),
  );
}

/** A request from the history has an `outcome`, and no forecast. */
export function requestFacts(request) {
  const fact = (term, value) => value && [h("dt", term), h("dd", value)];
  return [
    request.note && h("p.notice", sentence(request.note)),
    h(
      "dl.facts",
      fact("Item", request.item),
      fact("Note", request.order_note),
      fact("Pick up at", request.origin),
      fact("Pickup by", request.pickup_by && clock(request.pickup_by)),
      fact("Pickup expected", request.pickup_expected && clock(request.pickup_expected)),
      fact(request.direction === "collect" ? "Collect from" : "Deliver to", request.place),
      fact("Window", span(request.earliest, request.latest)),
      fact("Expected", request.open && request.expected && clock(request.expected)),
      fact("Quoted", request.quoted && clock(request.quoted)),
      fact("On time", !request.outcome && outlook(request)),
      fact("Ride", ride(request)),
      fact("Cargo", `${request.weight} kg, ${request.type}`),
      fact("Cargo ready", request.ready && clock(request.ready)),
      fact("Priority", request.priority !== 0 && priorityName(request.priority)),
      fact("Robot", request.robot),
      fact("Key", request.key),
    ),
  ];
}

export function custodyList(request) {
  return [
    h("h3", "Chain of custody"),
    h(
      "ol.custody",
      custody(request).map(([time, text]) => h("li", h("time", clock(time)), text)),
    ),
  ];
}

function ride({ ride: took, max_ride: own, type }) {
  const limit = own ?? live.site.robot_types.find(({ name }) => name === type)?.max_ride;
  return limit && `${took === null ? "" : `${duration(took)}, of `}at most ${duration(limit)}`;
}

function loading(request) {
  const { robot, sender } = request;
  const deed = sourceOf(request) ? `Picked up at ${sourceOf(request)} by` : "Loaded on";
  return `${deed} ${robot || "a robot"}${sender && `, confirmed by ${sender}`}`;
}

function handover({ confirmed, recipient }) {
  if (confirmed) return `Handed over, confirmed${recipient && ` by ${recipient}`}`;
  return recipient ? `Settled by ${recipient}` : "Handed over, not confirmed";
}

function custody(request) {
  const ended = ["returned", "cancelled", "stranded", "unserved"].includes(request.state);
  const steps = [
    [request.received, "Ordered"],
    ...request.earlier.flatMap(({ robot, loaded, ended: end, outcome, by }) => [
      [loaded, `Loaded on ${robot}`],
      [end, `${EARLIER_OUTCOMES[outcome]}; reissued${by && ` by ${by}`}`],
    ]),
    [request.at_origin, `Arrived at ${request.origin}`],
    [request.loaded, loading(request)],
    [request.arrived, `Arrived at ${request.place}`],
    [request.handed_over, handover(request)],
    [request.acknowledged, `Receipt acknowledged by ${request.acknowledged_by}`],
    [ended && request.changed, requestStatus(request)[0]],
  ];
  return steps
    .filter(([time]) => time)
    .sort(([one], [other]) => Date.parse(one) - Date.parse(other));
}
