// One floor: corridors, routes, places and robots, from the bottom layer up.

import { h } from "../dom.js";
import { listed } from "../format.js";
import { glyph } from "../icons.js";
import { needsAttention } from "../status.js";
import { live } from "../store.js";
import { holders } from "../traffic.js";
import { isClosed } from "../views/closures.js";
import { Room, textWidth } from "./geometry.js";
import { pointOf, robotMarks, routes, stopsAhead } from "./robots.js";
import { doors, holdings, waitArrows } from "./traffic.js";

const CORRIDOR_METRES = 2.4;
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
];

export function floorPlan(floor, robots, view) {
  const onFloor = (name) => live.places.get(name).floor === floor;
  const corridors = live.site.corridors.filter(({ from, to }) => onFloor(from) && onFloor(to));
  const places = notablePlaces(floor, corridors);
  const [room, held] = [new Room(view), holders()];
  // What is laid out first gets the best room; a place's name gives way to everything else.
  const symbols = places.map((place) => placeSymbol(place, view.at(place), room, held));
  const leaves = doors(floor, view, room);
  const marks = robotMarks(robots, view, room);
  const labels = places.map((place) => placeLabel(place, view, room));
  const who = robots.length
    ? listed(
        robots.map((robot) => robot.name),
        12,
      )
    : "no robots";
  const props = { width: view.width, height: view.height, role: "img" };
  return h(
    "svg.plan",
    { ...props, "aria-label": `Floor ${floor}: ${who}` },
    h("g", corridorLines(corridors, view, holdings(floor, view, held))),
    h("g", routes(floor, view)),
    h("g", leaves),
    h(
      "g",
      symbols.filter((_, index) => !places[index].lifts.length),
    ),
    h("g", labels),
    h(
      "g",
      waitArrows(robots, (robot) => pointOf(robot, view)),
    ),
    h("g", marks),
    // A robot at a lift must not hide its name, or that it is closed.
    h(
      "g",
      symbols.filter((_, index) => places[index].lifts.length),
    ),
  );
}

function corridorLines(corridors, view, held) {
  const ends = ({ from, to }) => [from, to].map((name) => view.at(live.places.get(name)));
  const line = ([one, other]) => `M${one.x} ${one.y}L${other.x} ${other.y}`;
  const width = Math.max(5, Math.min(18, CORRIDOR_METRES * view.scale));
  const closed = corridors.filter(({ from, to }) => isClosed({ kind: "corridor", name: from, to }));
  const lines = (narrow) =>
    corridors
      .filter((each) => each.single_lane === narrow)
      .map(ends)
      .map(line)
      .join("");
  return [
    h("path.corridor", { d: lines(false), "stroke-width": width }),
    held,
    h("path.single-lane", { d: lines(true) }),
    closed
      .map(ends)
      .map(([one, other]) => [
        h("path.closed-corridor", { d: line([one, other]) }),
        glyph("barred", (one.x + other.x) / 2, (one.y + other.y) / 2, 17, "closed"),
      ]),
  ];
}

/** All but the mere junctions, those that most deserve a label first. */
function notablePlaces(floor, corridors) {
  const { lifts, chargers, robot_types: types } = live.site;
  const { requests } = live.state;
  const ends = corridors.flatMap(({ from, to }) => [from, to]);
  const served = new Set(requests.flatMap(({ origin, place }) => [origin, place]));
  const troubled = requests.filter((request) => request.open && needsAttention(request));
  const atRisk = new Set(troubled.map((request) => request.place));
  const ahead = stopsAhead();
  const rank = (place) => 4 * place.depot + 2 * place.atRisk + place.ahead;
  return live.site.places
    .filter((place) => place.floor === floor)
    .map((place) => ({
      ...place,
      depot: types.some((type) => type.depot === place.name),
      lifts: lifts.filter((lift) => lift.stops.includes(place.name)).map((lift) => lift.name),
      charger: chargers.some((charger) => charger.place === place.name),
      atRisk: atRisk.has(place.name),
      ahead: ahead.has(place.name),
      destination:
        served.has(place.name) || ends.indexOf(place.name) === ends.lastIndexOf(place.name),
      neighbours: corridors
        .filter(({ from, to }) => from === place.name || to === place.name)
        .map(({ from, to }) => live.places.get(from === place.name ? to : from)),
    }))
    .filter((place) => place.destination || place.depot || place.charger || place.lifts.length)
    .sort((one, other) => rank(other) - rank(one));
}

function placeSymbol(place, { x, y }, room, held) {
  const [shapes, titles] = [[], [place.name]];
  let width = 12;
  if (place.lifts.length) {
    const text = place.lifts.join(" ");
    const closed = place.lifts.filter((name) => isClosed({ kind: "lift", name }));
    const name = (lift, index) => [
      index > 0 && " ",
      h("tspan", { class: closed.includes(lift) && "struck" }, lift),
    ];
    width = Math.max(18, textWidth(text) + 8);
    const box = room.take({ x, y }, width, 18);
    if (closed.length) room.take({ x: x + width / 2 + 2, y: y - 11 }, 13, 13);
    const taken = place.lifts.map((lift) => `lift ${lift}`).filter((lift) => held.has(lift));
    titles.push(...taken.map((lift) => `${held.get(lift).name} holds ${lift}`));
    shapes.push(
      h("rect.lift", { ...box, rx: 4, class: taken.length > 0 && "taken" }),
      h("text.lift-name", { x, y: y + 4 }, place.lifts.map(name)),
      closed.length > 0 && glyph("barred", x + width / 2 + 2, y - 11, 15, "closed"),
    );
  } else if (place.depot) {
    shapes.push(h("rect.depot", { ...room.take({ x, y }, 14, 14), rx: 3 }));
  } else {
    room.take({ x, y }, 10, 10);
    const dot = { cx: x, cy: y, r: place.ahead ? 5 : 4, class: place.ahead && "ahead" };
    shapes.push(place.atRisk ? glyph("warning", x, y, 16, "risk") : h("circle.place", dot));
  }
  if (place.charger) {
    const closed = isClosed({ kind: "charger", name: place.name });
    const centre = { x: x - width / 2 - 10, y };
    room.take(centre, 12, 14);
    shapes.push(glyph("bolt", centre.x, y, 14, "charger"));
    if (closed) shapes.push(glyph("barred", centre.x - 8, y - 10, 15, "closed"));
  }
  return h("g", { key: place.name }, h("title", titles.join("\n")), shapes);
}

function placeLabel(place, view, room) {
  if (place.lifts.length && !place.depot && view.scale < 5) return null;
  // A side from which a corridor comes is the last resort.
  const crossed = ([dx, dy]) =>
    place.neighbours.some(({ x, y }) => {
      const [east, south] = [x - place.x, place.y - y];
      return east * dx + south * dy > 0.7 * Math.hypot(east, south);
    });
  const sides = [...SIDES].sort((one, other) => crossed(one) - crossed(other));
  const gap = place.lifts.length || place.depot || view.scale >= 5 ? 10 : 7;
  const box = room.beside(view.at(place), textWidth(place.name) + 2, 13, gap, sides);
  const props = box && { key: place.name, x: box.x + box.width / 2, y: box.y + 10 };
  return box && h("text.place-name", props, place.name);
}
