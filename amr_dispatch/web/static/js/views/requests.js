import { requestButtons } from "../actions.js";
import { h } from "../dom.js";
import { chance, clock, number, span } from "../format.js";
import { badge, button, choices, empty, matches, priorityTag } from "../parts.js";
import { pager, requestLink, searchBox, table } from "../parts.js";
import { hasSlipped, needsAttention, requestStatus, sourceOf, wayOf } from "../status.js";
import { choose, chosen, live, may } from "../store.js";
import { uploadRequests } from "../uploading.js";

const PAGE = 50;

const FILTERS = {
  all: ["All", () => true],
  attention: ["Need attention", needsAttention],
  open: ["Open", (request) => request.open],
  closed: ["Closed", (request) => !request.open],
};

const COLUMNS = [
  ["Request", "name", name],
  ["Place", "name", place],
  ["State", "", (each) => badge(requestStatus(each))],
  ["Robot", "", (each) => each.robot || "–"],
  ["Window", "time", (each) => span(each.earliest, each.latest)],
  ["Arrival", "time", arrival],
  ["On time", "time", outlook],
  [h("span.unseen", "Actions"), "end", (each) => h("div.buttons", requestButtons(each))],
];

export function requestsView() {
  const found = live.state.requests.filter(isSought);
  const rows = found.filter(FILTERS[chosen.filter][1]);
  const filters = Object.entries(FILTERS).map(([name, [text, test]]) => {
    return [name, text, h("span.tally", number(found.filter(test).length))];
  });
  const page = Math.min(chosen.page, Math.max(0, Math.ceil(rows.length / PAGE) - 1));
  const rowProps = (each) => ({ key: each.key, class: needsAttention(each) && "flagged" });
  return h(
    "section.card",
    h(
      "header.tools",
      h("h2.unseen", "Requests"),
      searchBox("Search requests", chosen.search, (search) => {
        choose({ search, page: 0 });
      }),
      choices("Show", filters, chosen.filter, (filter) => choose({ filter, page: 0 })),
      may("supply") && button("Upload file", uploadRequests, { symbol: "upload", kind: "apart" }),
    ),
    rows.length
      ? table(COLUMNS, rows.slice(page * PAGE, (page + 1) * PAGE), rowProps)
      : empty(live.state.requests.length ? "No request matches." : "There are no requests yet."),
    rows.length > PAGE && pager(page, PAGE, rows.length, (turned) => choose({ page: turned })),
  );
}

function isSought(request) {
  const { key, id, item, origin, place, robot, state, recipient } = request;
  // Every key holds a date, which would match most numbers.
  const name = chosen.search.includes("@") ? key : id;
  return matches(chosen.search, name, item, origin, place, robot, state, recipient);
}

function name({ key, priority, item }) {
  return [requestLink(key), priorityTag(priority), item && h("p.soft.item", item)];
}

function place(request) {
  const floor = !sourceOf(request) && live.places.get(request.place)?.floor;
  return [wayOf(request), " ", floor && h("small.soft", `floor ${floor}`)];
}

/** A robot has come for it in time, and has not left without it. */
function isMet(request) {
  const served =
    request.state === "delivered" || (request.state === "aboard" && request.chance === 1);
  return request.late === false && served && !request.returning;
}

function arrival(request) {
  if (!request.expected || isMet(request)) return clock(request.arrived);
  const notes = [
    request.pickup_expected && `pickup ${clock(request.pickup_expected)}`,
    hasSlipped(request) && `quoted ${clock(request.quoted)}`,
  ];
  const note = notes.filter(Boolean).join(", ") || "expected";
  return [clock(request.expected), " ", h("small.soft", note)];
}

export function outlook(request) {
  if (request.late) return badge(["Late", "warning", "clock"]);
  if (request.at_risk) {
    const text = request.chance === null ? "At risk" : `${chance(request.chance)}, at risk`;
    return badge([text, "warning", "warning"]);
  }
  if (request.unconfirmed) return "Unknown";
  if (isMet(request)) return "Yes";
  return request.state === "stranded" ? "–" : chance(request.chance);
}
