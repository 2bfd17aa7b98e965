// What an operator can do to the whole fleet or the building, and what it would cost.

import { get, post } from "./api.js";
import { act, ask, caution, reasonField } from "./dialog.js";
import { h } from "./dom.js";
import { counted, idOf, listed, number, sentence } from "./format.js";
import { icon } from "./icons.js";
import { button, choices } from "./parts.js";
import { live, may } from "./store.js";

const HOLD_MINUTES = [5, 15, 30, 60];

export function closureButton(closure, name, closed) {
  if (!may("operate")) return null;
  const open = () => act(post(["closures", "open"], closure));
  return button(closed ? "Open" : "Close", closed ? open : () => close(closure, name), {
    about: name,
  });
}

function close(closure, name) {
  const impact = estimate(() => redraw());
  const redraw = ask({
    title: `Close ${name}?`,
    content: () => [
      h("p", "Robots will not use it until you open it again, and their work is replanned."),
      impact.show(),
      reasonField(),
    ],
    verb: `Close ${closure.kind}`,
    send: ({ reason }) => post(["closures", "close"], { ...closure, reason }),
  });
  impact.fetch("closure", closure);
}

export function hold() {
  let minutes = 15;
  const impact = estimate(() => redraw());
  const pick = (length) => impact.fetch("hold", { minutes: (minutes = length) });
  const lengths = HOLD_MINUTES.map((each) => [each, `${each} min`]);
  const redraw = ask({
    title: "Hold the whole fleet?",
    content: () => [
      h("p", "No new work starts. Robots leave the lifts and wait at the nearest place."),
      caution("This is not an emergency stop: robots keep moving until they reach that place."),
      reasonField(),
      h("div.line", "If you release it after", choices("Length of hold", lengths, minutes, pick)),
      impact.show(),
    ],
    verb: "Hold the fleet",
    danger: true,
    send: (fields) => post(["fleet", "hold"], fields),
  });
  pick(minutes);
}

/** The form never waits for it: a hold may be for a fire. */
function estimate(changed) {
  let answer = null;
  let wanted = null;
  let queue = Promise.resolve(); // the dispatcher works out one at a time
  return {
    fetch(kind, query) {
      const path = (wanted = `impact/${kind}?${new URLSearchParams(query)}`);
      answer = null;
      changed();
      queue = queue.then(async () => {
        const found = wanted === path && (await get(path).catch((refusal) => refusal));
        if (wanted !== path) return;
        answer = found;
        changed();
      });
    },
    show: () => h("div", { key: "impact", role: "status" }, impactNotice(answer)),
  };
}

function impactNotice(answer) {
  const notice = (tone, symbol, ...words) =>
    h("div.notice.impact", { class: tone }, icon(symbol), h("div", words));
  if (!answer) return notice("", "clock", "Working out how many requests this would make late…");
  if (!answer.late) return notice("", "info", `No estimate. ${sentence(answer.message)}.`);
  const { late, unserved, already } = answer;
  const besides = already > 0 && h("p", `${counted(already, "other request")} at risk already.`);
  if (!late.length) {
    return notice("good", "check", h("strong", "No request would be made late."), besides);
  }
  const cutOff = unserved.length > 0 && ` ${number(unserved.length)} could not be served at all.`;
  return notice(
    "warning",
    "warning",
    h("p", h("strong", `${counted(late.length, "request")} would be made late.`), cutOff),
    h("p", `Due first: ${listed(late.map(idOf))}.`),
    besides,
  );
}

export function release() {
  ask({
    title: "Release the fleet?",
    content: h("p", "Robots will drive on and use the lifts again."),
    verb: "Release the fleet",
    send: () => post(["fleet", "release"]),
  });
}

export function replan() {
  if (!live.me.name) return act(post(["fleet", "replan"]));
  ask({
    title: "Search for a better plan?",
    content: [h("p", "The plan in force runs on until a better one is found."), reasonField()],
    verb: "Replan now",
    send: (fields) => post(["fleet", "replan"], fields),
  });
}

export function reload() {
  ask({
    title: "Reload the map, fleet and requests?",
    content: h(
      "p",
      "The dispatcher reads its three files again. If one has a fault, or the change would " +
        "leave cargo without its robot or place, nothing changes and you are told why.",
    ),
    verb: "Reload the files",
    send: () => post(["reload"]),
  });
}
