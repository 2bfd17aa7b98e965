// The map: every floor side by side, or one floor large.

import { h } from "../dom.js";
import { counted } from "../format.js";
import { glyph } from "../icons.js";
import { badge, card, choices, iconButton } from "../parts.js";
import { robotStatus } from "../status.js";
import { choose, chosen, live } from "../store.js";
import { floorPlan } from "./floor.js";
import { projection } from "./geometry.js";
import { doorMark, waitArrow } from "./traffic.js";

const TILE = { width: 310, height: 250, scale: 2 }; // least pixels, most pixels, least a metre
const TALLEST_TILING = 900;
const PANE_HEIGHT = 470;
const MOST_ZOOM = 8;

export function mapCard() {
  const { floors } = live.site;
  const drawn = live.site.places.every((place) => place.x !== null);
  if (!drawn) return card("Map", h("span.soft", "This map has no coordinates"), schematic());
  const width = chosen.widths.map ?? 600;
  const tiles = tiling(width);
  const floor = floorShown(tiles);
  const tab = (name) => {
    const count = robotsOn(name).length;
    const about = { title: counted(count, "robot") };
    return [name, name, floor && count > 0 && h("span.present", about, count)];
  };
  const pick = (name) => {
    choose({ floor: name, zoom: 1 });
    document.querySelector(".map").scrollIntoView({ block: "nearest" });
  };
  const plans = floor ? oneFloor(floor, width) : allFloors(tiles.view, pick);
  return card(
    "Map",
    floors.length > 1 && choices("Floor", [[null, "All floors"], ...floors.map(tab)], floor, pick),
    h("div.map", { "data-measure": "map" }, plans),
    h("footer.map-key", legend(), floor && zoomButtons()),
  );
}

/** Shows a robot's route alone, and goes to its floor unless all are shown. */
export function pickRobot(robot) {
  if (robot.name === chosen.robot) return choose({ robot: null });
  const onOne = document.querySelector(".pane");
  choose({ robot: robot.name, floor: onOne ? floorOf(robot) : chosen.floor });
  document.querySelector(".map")?.scrollIntoView({ block: "nearest" });
}

function floorOf(robot) {
  return robot.floor || live.places.get(robot.place)?.floor;
}

function robotsOn(floor) {
  return live.state.robots.filter((robot) => floorOf(robot) === floor);
}

/** As many floors side by side as stay legible. */
function tiling(width) {
  const { floors, places } = live.site;
  for (let columns = Math.min(floors.length, 4); ; columns--) {
    const view = projection(places, Math.ceil(width / columns), TILE.height);
    if (columns === 1 || (view.width >= TILE.width && view.scale >= TILE.scale)) {
      return { view, height: Math.ceil(floors.length / columns) * view.height };
    }
  }
}

function floorShown(tiles) {
  const { floors } = live.site;
  if (floors.includes(chosen.floor)) return chosen.floor;
  const showsAll = floors.length > 1 && (chosen.floor === null || tiles.height <= TALLEST_TILING);
  return showsAll ? null : floors[0];
}

function allFloors(view, pick) {
  const tile = (floor) => {
    const name = h("button.link", { type: "button", onclick: () => pick(floor) }, `Floor ${floor}`);
    return h("div.floor", { key: floor }, name, floorPlan(floor, robotsOn(floor), view));
  };
  return h("div.floors", live.site.floors.map(tile));
}

function oneFloor(floor, width) {
  const places = live.site.places.filter((place) => place.floor === floor);
  const view = projection(places, width * chosen.zoom, PANE_HEIGHT * chosen.zoom);
  const props = { key: floor, tabindex: 0, role: "group", "aria-label": `Floor ${floor}` };
  return h("div.pane", props, floorPlan(floor, robotsOn(floor), view));
}

function zoomButtons() {
  const zoomBy = (factor) => () => {
    const pane = document.querySelector(".pane");
    const left = (pane.scrollLeft + pane.clientWidth / 2) * factor;
    const top = (pane.scrollTop + pane.clientHeight / 2) * factor;
    choose({ zoom: chosen.zoom * factor });
    pane.scrollTo(left - pane.clientWidth / 2, top - pane.clientHeight / 2);
  };
  return [
    iconButton("Zoom out", "minus", zoomBy(0.5), chosen.zoom === 1),
    iconButton("Zoom in", "plus", zoomBy(2), chosen.zoom === MOST_ZOOM),
  ];
}

/** For a distance table: each floor's places in a row, and the robots at or bound for them. */
function schematic() {
  const { robots } = live.state;
  const routed = robots.filter((robot) => !chosen.robot || robot.name === chosen.robot);
  const ahead = new Set(routed.flatMap((robot) => robot.route));
  const tile = ({ name }) => {
    const here = robots.filter((robot) => robot.place === name);
    const marks = here.map((robot) => badge([robot.name, ...robotStatus(robot).slice(1)]));
    return h("li", { key: name, class: ahead.has(name) && "ahead" }, name, marks);
  };
  const storey = (floor) => {
    const places = live.site.places.filter((place) => place.floor === floor);
    return h("li.storey", h("strong", `Floor ${floor}`), h("ul", places.map(tile)));
  };
  return [
    h("ul.rows", [...live.site.floors].reverse().map(storey)),
    h(
      "p.map-key.soft",
      "A robot shows where it is, or is driving to. Its trip's places are in bold.",
    ),
  ];
}

function legend() {
  const key = (text, ...shapes) => {
    return h("li", h("svg", { width: 20, height: 18, "aria-hidden": true }, shapes), text);
  };
  const { corridors, doors } = live.site;
  const square = { x: 4, y: 3, width: 12, height: 12, rx: 3 };
  return h(
    "ul.legend",
    key("Robot", h("circle.robot-dot", { cx: 10, cy: 9, r: 6 })),
    key("Route", h("path.route", { d: "M1 9h18M8 5l4 4-4 4" })),
    key("Stop on this trip", h("circle.place.ahead", { cx: 10, cy: 9, r: 5 })),
    key("Depot", h("rect.depot", square)),
    key("Lift", h("rect.lift", square)),
    corridors.some((each) => each.single_lane) &&
      key("Single lane", h("path.single-lane", { d: "M2 9h16" })),
    doors.length > 0 && key("Door", doorMark({ x: 10, y: 9 }, 0)),
    key("Held by a robot", h("path.held", { d: "M6 9h8" })),
    key("Waits for", waitArrow({ x: 1, y: 7 }, { x: 19, y: 7 }, 0)),
    key("Charger", glyph("bolt", 10, 9, 14, "charger")),
    key("At risk", glyph("warning", 10, 9, 15, "risk")),
    key("Closed", glyph("barred", 10, 9, 15, "closed")),
  );
}
