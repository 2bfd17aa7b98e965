// States in words. Each has a tone and an icon, so that colour is never the only sign.

import { clock, seconds } from "./format.js";
import { live } from "./store.js";

const QUOTE_SLACK = 120; // seconds by which an arrival may move without a word

const REQUEST_STATES = {
  waiting: ["Waiting", "plain", "ring"],
  planned: ["Planned", "plain", "clock"],
  aboard: ["Aboard", "active", "box"],
  delivered: ["Delivered", "good", "check"],
  returned: ["Returned", "plain", "back"],
  cancelled: ["Cancelled", "plain", "cross"],
  stranded: ["Stranded", "error", "error"],
  unserved: ["Unserved", "error", "barred"],
};

const CONDITIONS = {
  unheard: ["Not heard yet", "plain", "ring"],
  paused: ["Paused", "warning", "pause"],
  silent: ["Out of touch", "warning", "warning"],
  deaf: ["Not obeying", "warning", "warning"],
  stalled: ["Stalled", "warning", "warning"],
  failed: ["Failed", "error", "error"],
  benched: ["Out of service", "error", "barred"],
  wrong_map: ["Has another map", "error", "error"],
};

const ACTIVITIES = {
  idle: ["Idle", "plain", "ring"],
  driving: ["Driving", "active", "arrow"],
  waiting: ["Waiting", "plain", "clock"],
  handover: ["Handover", "active", "box"],
  charging: ["Charging", "good", "bolt"],
  failed: CONDITIONS.failed,
};

export function requestStatus(request) {
  if (request.state === "aboard") {
    if (request.unconfirmed) return ["Unconfirmed", "warning", "warning"];
    if (request.returning) return ["Returning", "active", "back"];
    if (!request.loaded) return [sourceOf(request) ? "Picking up" : "Loading", "active", "box"];
    if (request.in_handover) return ["In handover", "active", "box"];
  }
  return REQUEST_STATES[request.state];
}

/** Where it is picked up; null for what is loaded at the depot. */
export function sourceOf({ origin, place, direction }) {
  return direction === "collect" ? place : origin;
}

export function wayOf({ origin, place, direction }) {
  if (direction === "collect") return `${place} → depot`;
  return origin ? `${origin} → ${place}` : place;
}

/** Whether it is expected later than whoever ordered it was told. */
export function hasSlipped({ open, quoted, expected }) {
  return Boolean(open && quoted && expected) && seconds(expected) > seconds(quoted) + QUOTE_SLACK;
}

export function robotStatus(robot) {
  return CONDITIONS[robot.condition] ?? ACTIVITIES[robot.wait ? "waiting" : robot.activity];
}

export function inTrouble(robot) {
  return ["warning", "error"].includes(robotStatus(robot)[1]);
}

export function needsAttention(request) {
  const inDoubt = request.at_risk || request.unconfirmed || request.awaits_decision;
  return inDoubt || ["stranded", "unserved"].includes(request.state);
}

export function mayStillArrive(request) {
  const robot = live.state.robots.find((each) => each.name === request.robot);
  const onPaused = request.state === "aboard" && robot?.condition === "paused";
  return request.state === "stranded" || request.unconfirmed || onPaused;
}

export function cameBack(request) {
  return request.awaits_decision || (request.state === "unserved" && !request.open);
}

export function isCancellable(request) {
  const isWanted = request.open && request.state !== "stranded" && !request.returning;
  return isWanted || request.awaits_decision;
}

export function isUnloaded(request) {
  return request.open && ["waiting", "planned", "unserved"].includes(request.state);
}

export function whereabouts(robot) {
  const where = `${robot.activity === "driving" ? "to" : "at"} ${robot.place}`;
  if (robot.condition === "silent") return `Last heard ${clock(robot.heard)}`;
  return robot.floor ? `Floor ${robot.floor}, ${where}` : where;
}

/** Robots in trouble, then those with work, and otherwise as the fleet lists them. */
export function byInterest(robots) {
  const rank = (robot) => (inTrouble(robot) ? 0 : hasWork(robot) || robot.wait ? 1 : 2);
  return [...robots].sort((one, other) => rank(one) - rank(other));
}

export function hasWork(robot) {
  return robot.stops.some((stop) => stop.requests.length);
}
