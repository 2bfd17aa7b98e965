// Robots and their routes on a floor.

import { h } from "../dom.js";
import { counted } from "../format.js";
import { glyph } from "../icons.js";
import { inTrouble, robotStatus } from "../status.js";
import { choose, chosen, live } from "../store.js";
import { textWidth } from "./geometry.js";

const TOGETHER = 22; // pixels within which robots share a label
const SIDES = [
  [0, -1],
  [1, 0],
  [0, 1],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];

/** The chosen robot, or else all that are out on a trip. */
function routed() {
  const isShown = (robot) =>
    chosen.robot ? robot.name === chosen.robot : robot.activity === "driving" || robot.cargo.length;
  return live.state.robots.filter(isShown);
}

export function stopsAhead() {
  const places = (robot) => {
    const next = robot.stops.filter((stop) => ["current", "planned"].includes(stop.status));
    return next.map((stop) => stop.place).filter((place) => robot.route.includes(place));
  };
  return new Set(routed().flatMap(places));
}

export function routes(floor, view) {
  const lines = new Set();
  const arrows = new Map();
  for (const robot of routed()) {
    const points = robot.route.map((name) => live.places.get(name));
    if (robot.activity === "driving" && robot.x !== null) points.unshift(robot);
    points.slice(1).forEach((point, index) => {
      if (point.floor !== floor || points[index].floor !== floor) return;
      const [from, to] = [view.at(points[index]), view.at(point)];
      lines.add(`M${from.x} ${from.y}L${to.x} ${to.y}`);
      // A way there and back shows the direction that comes first.
      const middle = `${from.x + to.x} ${from.y + to.y}`;
      if (!arrows.has(middle)) arrows.set(middle, arrow(from, to));
    });
  }
  return h("path.route", { d: [...lines, ...arrows.values()].join("") });
}

function arrow(from, to) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  if (length < 32) return "";
  const [dx, dy] = [(4 * (to.x - from.x)) / length, (4 * (to.y - from.y)) / length];
  const [x, y] = [(from.x + to.x + dx) / 2, (from.y + to.y + dy) / 2];
  return `M${x - dx - dy} ${y - dy + dx}L${x} ${y}L${x - dx + dy} ${y - dy - dx}`;
}

export function pointOf(robot, view) {
  const position = robot.x === null ? live.places.get(robot.place) : robot;
  return position && view.at(position);
}

export function robotMarks(robots, view, room) {
  const groups = [];
  const standsOut = (robot) =>
    inTrouble(robot) || Boolean(robot.wait) || robot.name === chosen.robot;
  for (const robot of [...robots].sort((one, other) => standsOut(other) - standsOut(one))) {
    const point = pointOf(robot, view);
    if (!point) continue;
    const isNear = (group) =>
      Math.hypot(group.point.x - point.x, group.point.y - point.y) < TOGETHER;
    const group = !standsOut(robot) && groups.find((each) => !each.alone && isNear(each));
    if (group) group.robots.push(robot);
    else groups.push({ point, robots: [robot], alone: standsOut(robot) });
  }
  groups.forEach(({ point }) => room.take(point, 12, 12));
  return groups.map((group) => mark(group, room)).reverse();
}

function mark({ point, robots }, room) {
  const [robot] = robots;
  const names = robots.map((each) => each.name);
  const who = robots.length > 2 ? counted(robots.length, "robot") : names.join(", ");
  const text = robot.wait ? `${who} waits for ${robot.wait.behind[0]}` : who;
  const [, tone, symbol] = robotStatus(robot);
  const flag = inTrouble(robot) ? 14 : 0;
  const width = textWidth(text) + 14 + flag;
  const box =
    room.beside(point, width, 18, 9, SIDES) ??
    room.beside(point, width, 18, 28, SIDES) ??
    room.take({ x: point.x, y: point.y - 18 }, width, 18);
  const centre = { x: box.x + width / 2, y: box.y + 9 };
  const picked = robot.name === chosen.robot;
  const props = {
    key: robot.name,
    class: [inTrouble(robot) ? tone : robot.wait && "waiting", picked && "picked"]
      .filter(Boolean)
      .join(" "),
    onclick: () => choose({ robot: picked ? null : robot.name }),
  };
  return h(
    "g.robot",
    props,
    h("title", robots.map((each) => `${each.name}: ${robotStatus(each)[0]}`).join("\n")),
    h("path.leader", { d: `M${point.x} ${point.y}L${centre.x} ${centre.y}` }),
    h("circle.robot-dot", { cx: point.x, cy: point.y, r: 6 }),
    h("rect", { ...box, rx: 9 }),
    flag > 0 && glyph(symbol, box.x + 12, centre.y, 12),
    h("text", { x: centre.x + flag / 2, y: centre.y + 4 }, text),
  );
}
