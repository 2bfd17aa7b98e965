import { robotButtons } from "../actions.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { icon } from "../icons.js";
import { mapCard, pickRobot } from "../map/map.js";
import { badge, battery, card } from "../parts.js";
import { byInterest, inTrouble, needsAttention, robotStatus, whereabouts } from "../status.js";
import { choose, chosen, live } from "../store.js";
import { trafficNotes } from "../traffic.js";
import { alertList, replanList } from "./alerts.js";

const ALERTS_SHOWN = 3;
const REQUESTS_SHOWN = 4;
const ROBOTS_SHOWN = 12;

export function overview() {
  const { incidents, robots, replans } = live.state;
  const all = (view, count) => count > 1 && h("a", { href: `#${view}` }, `All ${number(count)}`);
  const isShown = (robot, index) => index < ROBOTS_SHOWN || robot.name === chosen.robot;
  const rows = byInterest(robots).filter(isShown).map(row);
  const gravest = incidents.slice(0, ALERTS_SHOWN);
  const history = h("a", { href: "#alerts" }, "Earlier ones");
  return [
    figures(),
    h(
      "div.columns",
      h(
        "div.side",
        mapCard(),
        card("Robots", all("robots", robots.length), h("ul.robot-rows", rows)),
      ),
      h(
        "div.side",
        card("Alerts", all("alerts", incidents.length), alertList(gravest, REQUESTS_SHOWN)),
        card("Last replan", history, replanList(lastReplans(replans))),
      ),
    ),
  ];
}

/** The last change, and the search after it if that had other causes. */
function lastReplans(replans) {
  const [last] = replans;
  const change = replans.find((replan) => replan.adopted);
  const isNews = last && String(last.causes) !== String(change?.causes);
  return [isNews && last, change].filter(Boolean);
}

function troubles(requests) {
  const trouble = ({ state, unconfirmed }) => {
    if (["stranded", "unserved", "returned"].includes(state)) return state;
    return unconfirmed ? "unconfirmed" : "at risk";
  };
  const counts = new Map();
  for (const word of requests.map(trouble)) counts.set(word, (counts.get(word) ?? 0) + 1);
  return (
    [...counts].map(([word, count]) => `${number(count)}\u00a0${word}`).join(", ") || "none at risk"
  );
}

function figures() {
  const { requests, robots } = live.state;
  const count = (test) => requests.filter(test).length;
  const delivered = count((each) => each.state === "delivered");
  const late = count((each) => each.state === "delivered" && each.late);
  const attention = requests.filter(needsAttention);
  const aboard = count((each) => each.state === "aboard");
  const troubled = robots.filter(inTrouble).length;
  const ready = robots.filter((robot) => robot.condition === "ready").length;
  const charging = robots.filter((robot) => robot.activity === "charging").length;
  const requestsLink = (filter) => ({
    href: "#requests",
    onclick: () => choose({ filter, search: "", page: 0 }),
  });
  return h(
    "div.figures",
    figure("Need attention", attention.length, troubles(attention), {
      ...requestsLink("attention"),
      class: attention.length > 0 && "warning",
    }),
    figure(
      "Open requests",
      count((each) => each.open),
      `${number(aboard)} aboard`,
      requestsLink("open"),
    ),
    figure(
      "Delivered",
      delivered,
      `${number(delivered - late)} on time, ${number(late)} late`,
      requestsLink("closed"),
    ),
    figure("Robots in service", ready, `of ${number(robots.length)}, ${charging} charging`, {
      href: "#robots",
      class: troubled > 0 && "warning",
    }),
  );
}

function figure(label, value, note, props) {
  const heading = h("span.label", label, props.class && icon("warning"));
  return h("a.card.figure", props, heading, h("strong", number(value)), h("span.note", note));
}

function row(robot) {
  const picked = robot.name === chosen.robot;
  const pick = {
    type: "button",
    "aria-pressed": picked,
    "aria-label": `Show the route of ${robot.name}`,
    onclick: () => pickRobot(robot),
  };
  const cargo = robot.cargo.length > 0 && h("span.soft", `${robot.cargo.length} aboard`);
  return h(
    "li.robot-row",
    { key: robot.name, class: picked && "picked" },
    h("div.line", h("button.link", pick, robot.name), badge(robotStatus(robot))),
    h("p.soft", whereabouts(robot)),
    trafficNotes(robot),
    h("div.line", battery(robot), cargo),
    picked && h("div.buttons", robotButtons(robot)),
  );
}
