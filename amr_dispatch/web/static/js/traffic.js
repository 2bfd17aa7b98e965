// Who holds what, and who waits for whom, in words.

import { h } from "./dom.js";
import { duration, listed, seconds } from "./format.js";
import { icon } from "./icons.js";
import { live } from "./store.js";

/** Every robot that stands has a spot, so one is shown only while another waits for it. */
function isNews(held) {
  return (
    !/^(spot|dock) at /.test(held) || live.state.robots.some(({ wait }) => wait?.awaited === held)
  );
}

/** The robots, by the API's name for what they hold. */
export function holders() {
  const entries = (robot) => robot.holds.filter(isNews).map((held) => [held, robot]);
  return new Map(live.state.robots.flatMap(entries));
}

export function trafficNotes({ name, holds, wait }) {
  const behind = live.state.robots.filter((other) => other.wait?.behind.includes(name));
  const held = holds.filter(isNews);
  const waited = wait?.since ? ` (${duration(seconds(live.state.now) - seconds(wait.since))})` : "";
  return [
    wait &&
      h(
        "p.traffic.waits",
        icon("clock"),
        `Waits for ${wait.awaited}, behind ${listed(wait.behind, 3)}${waited}`,
      ),
    held.length > 0 && h("p.traffic.soft", icon("lock"), `Holds ${listed(held, 3)}`),
    behind.length > 0 &&
      h(
        "p.traffic.waits",
        icon("warning"),
        `Holds up ${listed(
          behind.map((each) => each.name),
          3,
        )}`,
      ),
  ];
}
