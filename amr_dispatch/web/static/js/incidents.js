// One action for all the requests that one cause has hit.

import { removedBox, requestButtons, robotButtons } from "./actions.js";
import { post } from "./api.js";
import { act, ask, caution, group, radio, reasonField } from "./dialog.js";
import { h } from "./dom.js";
import { release } from "./fleet.js";
import { clock, counted, sentence } from "./format.js";
import { button, cargoName } from "./parts.js";
import { cameBack, inTrouble, isCancellable, mayStillArrive, sourceOf, wayOf } from "./status.js";
import { live, may } from "./store.js";

// For each: the right that it needs, the requests that it fits, its route and body, and its words.
const REMEDIES = {
  recovered: {
    right: "supply",
    fits: mayStillArrive,
    call: ["reissue", { recovered: true }],
    words: ["Reissue", "Recovered: send it out again", "The cargo is off the robot."],
  },
  delivered: {
    right: "supply",
    fits: mayStillArrive,
    call: ["settle", { outcome: "delivered" }],
    words: ["Settle", "Delivered by hand", "Somebody took it to where it was going."],
  },
  returned: {
    right: "supply",
    fits: mayStillArrive,
    call: ["settle", { outcome: "returned" }],
    words: ["Settle", "Back at the depot", "Reissue or cancel it later."],
  },
  override: {
    right: "operate",
    fits: mayStillArrive,
    call: ["reissue", { override: true }],
    words: ["Reissue", "Not recovered: send it anyway", "This risks a double dose."],
  },
  again: {
    right: "supply",
    fits: cameBack,
    call: ["reissue", {}],
    words: ["Reissue", "Send it out again", "No robot has it now."],
  },
  cancel: {
    right: "supply",
    fits: isCancellable,
    call: ["cancel", {}],
    words: ["Cancel", "Cancel it", "Cargo that is aboard goes back to the depot."],
  },
};

export function requestsOf(incident) {
  return incident.requests.map((key) => live.requests.get(key)).filter(Boolean);
}

export function acknowledgeButton(incidents, text = "Acknowledge") {
  const keys = incidents.flatMap((incident) => incident.alerts);
  const send = () => act(post(["bulk", "acknowledge"], { keys }));
  const about = incidents.length === 1 ? incidents[0].text : undefined;
  return may("operate") && button(text, send, { about, symbol: "check" });
}

export function incidentButtons(incident) {
  const about = incident.text;
  const requests = requestsOf(incident);
  const robot = live.state.robots.find((each) => each.name === incident.robot);
  const open = requests.filter((request) => remediesFor([request]).length);
  const all = () => resolve(incident, open);
  const notices = incident.alerts.filter((key) => live.alerts.get(key)?.dismissible);
  const dismiss = () => act(post(["bulk", "dismiss"], { keys: notices }));
  return [
    open.length > 1
      ? button(`Resolve ${counted(open.length, "request")}`, all, { kind: "primary" })
      : open.map((request) => requestButtons(request)),
    incident.unacknowledged && acknowledgeButton([incident]),
    robot && inTrouble(robot) && robotButtons(robot),
    incident.cause === "closure" && h("a.button", { href: "#closures" }, "See closures"),
    may("operate") && [
      incident.cause === "hold" && button("Release", release, { about: "the hold" }),
      notices.length > 0 && button("Dismiss", dismiss, { about, kind: "quiet" }),
    ],
  ];
}

function remediesFor(requests) {
  return Object.entries(REMEDIES).filter(
    ([, { right, fits }]) => may(right) && requests.some(fits),
  );
}

function resolve(incident, requests) {
  const ticked = (fields) => requests.filter((_, index) => fields[`request${index}`]);
  const hit = (fields) => ticked(fields).filter(REMEDIES[fields.remedy].fits);
  const canRemove = incident.cause === "robot" && may("operate");

  function content(fields) {
    const option = ([name, { fits, words }]) => {
      const count = ticked(fields).filter(fits).length;
      const some = count < ticked(fields).length ? ` It applies to ${count} of them.` : "";
      return radio("remedy", name, words[1], words[2] + some);
    };
    const overrides = fields.remedy === "override";
    const refetches = REMEDIES[fields.remedy]?.call[0] === "reissue" && hit(fields).some(sourceOf);
    return [
      h("p", sentence(incident.text)),
      group("Requests, earliest deadline first", h("div.picks", requests.map(pick))),
      group("What to do with them", h("div.fields", remediesFor(requests).map(option))),
      refetches &&
        h(
          "p.notice",
          "Take what was picked up back to its origin: a robot will come for it there.",
        ),
      overrides && caution(h("strong", "Risk of a double dose. "), "The first may yet arrive."),
      canRemove && removedBox(incident.robot),
      reasonField(overrides || Boolean(fields.removed)),
    ];
  }

  async function send(fields) {
    const { reason } = fields;
    const [route, body] = REMEDIES[fields.remedy].call;
    const keys = hit(fields).map((request) => request.key);
    if (!keys.length) throw new Error("Tick at least one request to which that applies");
    const answer = await post(["bulk", route], { keys, ...body, reason });
    if (fields.removed) await post(["robots", incident.robot, "pause"], { removed: true, reason });
    if (may("operate")) await post(["bulk", "acknowledge"], { keys: incident.alerts });
    return answer;
  }

  ask({
    title: `Resolve ${counted(requests.length, "request")}`,
    kind: "wide",
    content,
    verb: (fields) =>
      fields.remedy
        ? `${REMEDIES[fields.remedy].words[0]} ${counted(hit(fields).length, "request")}`
        : "Resolve",
    danger: ({ remedy }) => ["override", "cancel"].includes(remedy),
    send,
  });
}

function pick(request, index) {
  return h(
    "label",
    h("input", { type: "checkbox", name: `request${index}`, checked: true }),
    cargoName(request),
    h("span.soft", wayOf(request)),
    h("time", `by ${clock(request.latest)}`),
  );
}
