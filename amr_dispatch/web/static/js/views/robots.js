import { robotButtons } from "../actions.js";
import { h } from "../dom.js";
import { clock, counted, sentence } from "../format.js";
import { badge, battery, card, requestLink, table } from "../parts.js";
import { byInterest, robotStatus, whereabouts, inTrouble } from "../status.js";
import { live } from "../store.js";
import { trafficNotes } from "../traffic.js";

const COLUMNS = [
  ["Robot", "", (robot) => [h("strong", robot.name), " ", h("small.soft", robot.type)]],
  ["Status", "", status],
  ["Where", "name", (robot) => [whereabouts(robot), trafficNotes(robot)]],
  ["Battery", "", (robot) => battery(robot) ?? "–"],
  ["Aboard", "", cargo],
  ["Next stop", "name", nextStop],
  [h("span.unseen", "Actions"), "end", (robot) => h("div.buttons", robotButtons(robot))],
];

export function robotsView() {
  const { robots } = live.state;
  const rowProps = (robot) => ({ key: robot.name, class: inTrouble(robot) && "flagged" });
  const total = h("span.soft", counted(robots.length, "robot"));
  return card("Robots", total, table(COLUMNS, byInterest(robots), rowProps));
}

function status(robot) {
  return [badge(robotStatus(robot)), robot.reason && h("p.soft.reason", sentence(robot.reason))];
}

function cargo(robot) {
  const isStranded = (each) => each.state === "stranded" && each.robot === robot.name;
  const keys = [...robot.cargo, ...live.state.requests.filter(isStranded).map((each) => each.key)];
  return keys.length ? h("div.ids", keys.map(requestLink)) : "–";
}

function nextStop(robot) {
  const stop = robot.stops.find((each) => each.status === "planned");
  if (!stop) return "–";
  return [h("time", clock(stop.begin)), ` ${stop.action} at ${stop.place}`];
}
