// Confirming a handover. Cargo going on a robot never looks like cargo coming off it.

import { operator, post } from "./api.js";
import { ask, field } from "./dialog.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { button, cargoName } from "./parts.js";
import { live, may, owns } from "./store.js";

const GIVING = { tone: "giving", symbol: "upload", doing: "Put on", who: "Given by" };
const TAKING = { tone: "taking", symbol: "download", doing: "Take from", who: "Received by" };
export const HANDOVERS = {
  load: { ...GIVING, noun: "loading", who: "Loaded by" },
  collect: { ...GIVING, noun: "pickup" },
  deliver: { ...TAKING, noun: "receipt" },
  unload: { ...TAKING, noun: "unloading" },
};

export function canConfirm({ handover, unconfirmed }) {
  if (!handover || unconfirmed) return false;
  const atDepot = ["load", "unload"].includes(handover.action);
  return may(atDepot ? "supply" : "order") && owns(handover.place);
}

export function confirmButton(request, about) {
  const { noun, tone, symbol } = HANDOVERS[request.handover.action];
  return button(`Confirm ${noun}`, () => confirmHandover(request), { about, kind: tone, symbol });
}

/** All the cargo of the handover that this request is in. */
export function handoverCargo({ robot, handover }) {
  const { symbol, doing } = HANDOVERS[handover.action];
  const same = (each) => each.robot === robot && each.handover?.stop === handover.stop;
  const otherEnd = (each) => {
    if (handover.action === "deliver") return each.origin && `from ${each.origin}`;
    if (each.direction === "deliver") return `for ${each.place}`;
    return handover.action === "collect" ? "for the depot" : `from ${each.place}`;
  };
  const row = (each) => h("li", cargoName(each), h("span.soft", otherEnd(each)));
  return h(
    "div.cargo",
    h("p", icon(symbol), h("strong", `${doing} ${robot}`)),
    h("ul", live.state.requests.filter(same).map(row)),
  );
}

export function recipientField(label) {
  const value = operator.get() || live.me.name;
  return field(label, { name: "recipient", required: true, maxlength: 200, value });
}

/** It names the stop that was on show, so it cannot confirm a later one. */
export function sendConfirmation({ key, handover }, recipient) {
  const { noun } = HANDOVERS[handover.action];
  const sent = post(["requests", key, "confirm"], { recipient, stop: handover.stop });
  return sent.then(() => ({ message: `The ${noun} at ${handover.place} is confirmed` }));
}

function confirmHandover(request) {
  const { noun, tone, who } = HANDOVERS[request.handover.action];
  ask({
    title: `Confirm ${noun} at ${request.handover.place}`,
    kind: tone,
    content: [
      handoverCargo(request),
      h("p", "The robot drives on once you confirm."),
      recipientField(who),
    ],
    verb: `Confirm ${noun}`,
    send: ({ recipient }) => sendConfirmation(request, recipient),
  });
}

/** Its robot left when the time was up, and nobody has said that it came. */
export function awaitsReceipt(request) {
  const unwitnessed = request.state === "delivered" && !request.confirmed && !request.acknowledged;
  const here =
    request.direction === "deliver" ? may("order") && owns(request.place) : may("supply");
  return unwitnessed && here;
}

export function receiptButton(request) {
  const send = (fields) => post(["requests", request.key, "receipt"], fields);
  const open = () =>
    ask({
      title: `Acknowledge receipt of ${request.id}`,
      kind: "taking",
      content: [
        h("p", `${request.robot} left it at ${request.place}, and nobody confirmed that.`),
        recipientField("Received by"),
      ],
      verb: "Acknowledge receipt",
      send,
    });
  return button("Acknowledge receipt", open, { about: `of request ${request.id}` });
}
