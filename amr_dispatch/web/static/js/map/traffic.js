// Traffic on a floor: single lanes, doors, what robots hold, and whom they wait for.

import { h } from "../dom.js";
import { live } from "../store.js";

const DOOR_WIDTH = 16; // pixels
const CLEARANCE = 9; // pixels between an arrow's ends and its two robots

/** Lanes, the corridors of doors, and places. A lift shows it on its own symbol. */
export function holdings(floor, view, holders) {
  const at = (name) => view.at(live.places.get(name));
  const onFloor = (name) => live.places.get(name).floor === floor;
  const lanes = live.site.corridors.filter((each) => each.single_lane);
  const ways = [
    ...lanes.map(({ from, to }) => [`lane ${[from, to].sort().join(" to ")}`, from, to]),
    ...live.site.doors.map(({ name, from, to }) => [`door ${name}`, from, to]),
    ...[...live.places.keys()].flatMap((name) =>
      ["junction", "spot at", "dock at"].map((kind) => [`${kind} ${name}`, name, name]),
    ),
  ];
  return ways
    .filter(([name, from]) => holders.has(name) && onFloor(from))
    .map(([name, from, to]) => {
      const d = `M${at(from).x} ${at(from).y}L${at(to).x} ${at(to).y}`;
      return h(
        "path.held",
        { d, class: from === to && "spot" },
        h("title", `${holders.get(name).name} holds ${name}`),
      );
    });
}

/** The map does not say where on its corridor a door is, so it is drawn across the middle. */
export function doors(floor, view, room) {
  const onFloor = ({ from }) => live.places.get(from).floor === floor;
  return live.site.doors.filter(onFloor).map(({ name, from, to }) => {
    const [one, other] = [from, to].map((end) => view.at(live.places.get(end)));
    const middle = { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2 };
    const degrees = (Math.atan2(other.y - one.y, other.x - one.x) * 180) / Math.PI;
    room.take(middle, 8, 8);
    return doorMark(middle, degrees, h("title", `Door ${name}`));
  });
}

export function doorMark({ x, y }, degrees, title) {
  const transform = `translate(${x} ${y}) rotate(${degrees})`;
  return h(
    "rect.door-leaf",
    { x: -2, y: -DOOR_WIDTH / 2, width: 4, height: DOOR_WIDTH, rx: 1, transform },
    title,
  );
}

/** From each robot that waits to each on this floor that it waits for. */
export function waitArrows(robots, pointOf) {
  const pairs = robots.flatMap((robot) =>
    robots.filter(({ name }) => robot.wait?.behind.includes(name)).map((other) => [robot, other]),
  );
  const ends = pairs.map((pair) => pair.map(pointOf)).filter((pair) => pair.every(Boolean));
  return ends.map(([from, to]) => waitArrow(from, to));
}

/** It is bent, so that it does not lie on the lane that it is about. */
export function waitArrow(from, to, clearance = CLEARANCE) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  if (Math.hypot(dx, dy) < 2.5 * clearance) return null;
  const bend = { x: (from.x + to.x) / 2 - dy / 3, y: (from.y + to.y) / 2 + dx / 3 };
  const step = (point, length, turn = 0) => {
    const angle = Math.atan2(bend.y - point.y, bend.x - point.x) + turn;
    return { x: point.x + length * Math.cos(angle), y: point.y + length * Math.sin(angle) };
  };
  const [start, tip] = [step(from, clearance), step(to, clearance)];
  const xy = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const head = `M${xy(step(tip, 6, 0.5))}L${xy(tip)}L${xy(step(tip, 6, -0.5))}`;
  return h("path.wait", { d: `M${xy(start)}Q${xy(bend)} ${xy(tip)}${head}` });
}
