// The ward's page, made for a phone: what is at the door, what is coming, and what to hand over.

import { operator } from "../api.js";
import { act } from "../dialog.js";
import { h } from "../dom.js";
import { clock, duration, listed, number, seconds } from "../format.js";
import * as handover from "../handover.js";
import { icon } from "../icons.js";
import { badge, button, card, cargoName, empty, matches, searchBox } from "../parts.js";
import { hasSlipped, requestStatus } from "../status.js";
import { choose, chosen, live, may } from "../store.js";
import { wardOrder } from "../ward/order.js";
import { destinations, isAtTheDoor, isNear, secondsAway } from "../ward/visits.js";
import { visitsTo, wardAddress, wardPlaces } from "../ward/visits.js";

const MOST_PLACES = 120;
const MOST_EARLIER = 10;

export function wardView() {
  const places = wardPlaces();
  if (!places.length) return placeList();
  const visits = visitsTo(places);
  const pending = visits.filter((visit) => visit.request.open && !isAtTheDoor(visit));
  const [coming, leaving, gone] = ["in", "out", "gone"].map((way) =>
    pending.filter((visit) => visit.way === way),
  );
  const closed = visits
    .filter(({ request }) => !request.open)
    .sort((one, other) => seconds(other.request.changed) - seconds(one.request.changed));
  const awaited = closed.filter(
    ({ way, request }) => way === "in" && handover.awaitsReceipt(request),
  );
  const earlier = closed.filter((visit) => !awaited.includes(visit)).slice(0, MOST_EARLIER);
  const row = (visit) => visitRow(visit, places.length > 1);
  const list = (title, those) =>
    those.length > 0 && card(title, null, h("ul.rows", those.map(row)));
  const order = { kind: "primary large", symbol: "plus" };
  return [
    doorCards(visits.filter(isAtTheDoor)),
    may("order") && button("New order", () => wardOrder(places), order),
    list("Coming", coming) || card("Coming", null, empty("Nothing is on its way here.")),
    list("To hand over", leaving),
    list("Delivered, not yet acknowledged", awaited),
    list("Sent from here", gone),
    list("Earlier", earlier),
  ];
}

export function wardTitle() {
  return listed(wardPlaces(), 3);
}

function placeList() {
  const found = destinations().filter((name) => matches(chosen.placeSearch, name));
  const link = (name) => h("li", h("a.button", { href: wardAddress(name) }, name));
  return card(
    "Choose a ward",
    searchBox("Search places", chosen.placeSearch, (placeSearch) => choose({ placeSearch })),
    empty("Each has a page made for a phone, with an address to bookmark."),
    h("ul.places", found.slice(0, MOST_PLACES).map(link)),
    found.length > MOST_PLACES && empty(`${number(found.length - MOST_PLACES)} more: search.`),
  );
}

function doorCards(visits) {
  const stops = new Map(visits.map(({ request }) => [request.handover.stop, request]));
  return [...stops].map(([stop, request]) => {
    const { noun, tone, who } = handover.HANDOVERS[request.handover.action];
    const onsubmit = (event) => {
      event.preventDefault();
      const recipient = event.target.elements.recipient.value;
      operator.set(recipient.trim());
      act(handover.sendConfirmation(request, recipient));
    };
    return h(
      "form.card.door",
      { key: stop, class: tone, onsubmit },
      h("h2", { "aria-live": "polite" }, `A robot is at ${request.handover.place}`),
      handover.handoverCargo(request),
      handover.canConfirm(request) && [
        handover.recipientField(who),
        h("button.button.large", { class: tone }, icon("check"), `Confirm ${noun}`),
      ],
    );
  });
}

function visitRow(visit, showsPlace) {
  const { request, way, place } = visit;
  const open = { type: "button", onclick: () => choose({ request: request.key }) };
  const goal = request.direction === "collect" ? "the depot" : request.place;
  const route = way === "in" ? request.origin && `from ${request.origin}` : `to ${goal}`;
  const pickupBy = way === "out" && request.pickup_by;
  const due = pickupBy ? `pickup by ${clock(pickupBy)}` : `due ${clock(request.latest)}`;
  const facts = [showsPlace && place, route, due];
  const trouble = troubleOf(request);
  return h(
    "li.visit",
    { key: request.key, class: trouble && "flagged" },
    h(
      "div",
      h("button.link", open, cargoName(request)),
      h("p.soft", facts.filter(Boolean).join(" · ")),
      badge(isNear(visit) ? ["Nearly here", "good", "arrow"] : requestStatus(request)),
    ),
    h("div.when", when(visit)),
    trouble && h("p.trouble", icon("warning"), trouble),
    way === "in" && handover.awaitsReceipt(request) && handover.receiptButton(request),
  );
}

function when(visit) {
  const { request, expected } = visit;
  if (!request.open) return h("time.soft", clock(request.handed_over ?? request.changed));
  if (!expected || request.unconfirmed || request.returning || live.state.hold !== null)
    return null;
  const away = secondsAway(visit);
  return [
    h("strong", away < 90 ? "1 min" : duration(away)),
    h("time.soft", clock(expected)),
    expected === request.expected &&
      hasSlipped(request) &&
      h("small.soft", `quoted ${clock(request.quoted)}`),
  ];
}

/** In a ward's words: what it means for them, and not what the operator should do. */
function troubleOf({ state, open, unconfirmed, at_risk: atRisk, latest }) {
  if (state === "stranded") return "Its robot has stopped. Call the operator if it cannot wait.";
  if (state === "unserved")
    return `No robot ${open ? "can take it now" : "took it"}. Call the operator.`;
  if (state === "returned") return "It went back to the depot, and was not delivered.";
  if (unconfirmed) return "Its robot is out of touch. It may still come.";
  if (!atRisk) return null;
  return seconds(latest) < seconds(live.state.now) ? "It is late." : "It may be late.";
}
