// The list of past requests, and one request with all that the journal says of it.

import { download, get } from "../api.js";
import { act } from "../dialog.js";
import { h, render } from "../dom.js";
import { clock, sentence } from "../format.js";
import { badge, button, card, empty, iconButton, pager, priorityTag, searchBox, table } from "../parts.js";
import { choose } from "../store.js";
import { custodyList, requestFacts } from "../views/details.js";
import { PAGE, asked, csvAddress, found, narrow, period } from "./source.js";

const OUTCOMES = {
  on_time: ["On time", "good", "check"],
  late: ["Late", "warning", "clock"],
  undelivered: ["Not delivered", "error", "barred"],
  overdue: ["Overdue", "error", "error"],
  open: ["Open", "active", "ring"],
  cancelled: ["Cancelled", "plain", "cross"],
};

const COLUMNS = [
  ["Request", "name", (each) => [link(each), priorityTag(each.priority)]],
  ["Item", "name", (each) => each.item || "–"],
  ["Place", "name", ({ origin, place }) => (origin ? `${origin} to ${place}` : place)],
  ["Outcome", "", (each) => badge(OUTCOMES[each.outcome])],
  ["Due", "time", (each) => clock(each.latest, "")],
  ["Arrived", "time", (each) => clock(each.arrived, each.latest)],
  ["Robot", "", (each) => each.robot || "–"],
  ["Recipient", "name", (each) => each.recipient || each.acknowledged_by || "–"],
];

const dialog = document.getElementById("record");
let downloading = false;

export function searchCard() {
  const { answer, refusal, busy } = found();
  const option = ([value, [text]]) => h("option", { value, selected: value === asked.outcome }, text);
  const tools = [
    searchBox("Search history", asked.q, (q) => narrow({ q })),
    h(
      "select",
      { "aria-label": "Outcome", onchange: (event) => narrow({ outcome: event.target.value }) },
      Object.entries({ "": ["Any outcome"], ...OUTCOMES }).map(option),
    ),
    button(downloading ? "Downloading…" : "Download CSV", save, { symbol: "download", disabled: downloading }),
  ];
  const nothing = refusal ? `${sentence(refusal.message)}.` : answer ? "No request matches." : "Searching…";
  const rows = answer?.requests ?? [];
  return card(
    "Requests",
    tools,
    h(
      "div",
      { "aria-busy": busy },
      rows.length ? table(COLUMNS, rows, ({ key }) => ({ key })) : empty(nothing),
    ),
    answer?.total > PAGE && pager(asked.page, PAGE, answer.total, (page) => narrow({ page })),
  );
}

async function save() {
  const { from, to } = period();
  const name = `requests-${from}-to-${to}.csv`;
  downloading = true;
  choose({});
  await act(download(csvAddress(), name).then(() => ({ message: `Saved as ${name}` })));
  downloading = false;
  choose({});
}

function link({ key, id }) {
  const onclick = () => {
    const answer = get(`history/requests/${encodeURIComponent(key)}`);
    answer.then(show, () => act(answer));
  };
  return h("button.link", { type: "button", "aria-label": `Request ${id}`, onclick }, id);
}

function show(request) {
  const entry = ({ time, text, by }) => {
    const words = h("p", sentence(text), by && [" ", h("span.soft", `By ${by}.`)]);
    return h("li", h("time", clock(time, request.latest)), words);
  };
  const content = h(
    "article",
    { key: request.key },
    h(
      "header",
      h("h2", { id: "record-title" }, `Request ${request.id}`),
      badge(OUTCOMES[request.outcome]),
      iconButton("Close", "cross", () => dialog.close()),
    ),
    requestFacts(request),
    custodyList(request),
    request.entries.length > 0 &&
      h("details", h("summary", "All that the journal says"), h("ol.entries", request.entries.map(entry))),
  );
  render(dialog, content);
  if (!dialog.open) dialog.showModal();
}
