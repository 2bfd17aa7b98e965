import { h } from "../dom.js";
import { clock, idOf, listed, number, sentence } from "../format.js";
import { icon } from "../icons.js";
import { incidentButtons, requestsOf } from "../incidents.js";
import { badge, card, empty, priorityTag, requestLink } from "../parts.js";
import { requestStatus, wayOf } from "../status.js";
import { choose, chosen, live } from "../store.js";

const REQUESTS_SHOWN = 8;
const SEVERITIES = { error: "Urgent", warning: "Warning", info: "Notice" };

export function alertsView() {
  const { incidents, replans, searching } = live.state;
  return h(
    "div.columns",
    card("Alerts", h("span.soft", "One for each cause, the gravest first"), alertList(incidents)),
    card("Replans", searching && badge(["Searching", "active", "refresh"]), replanList(replans)),
  );
}

export function alertList(incidents, most = REQUESTS_SHOWN) {
  if (!incidents.length) return empty("Nothing needs a hand.", "check");
  return h(
    "ul.rows",
    incidents.map((incident) => alertRow(incident, most)),
  );
}

function alertRow(incident, most) {
  const { key, severity, raised, acknowledged_by: by } = incident;
  const requests = requestsOf(incident);
  const shown = chosen.expanded.includes(key) ? requests : requests.slice(0, most);
  const expand = { type: "button", onclick: () => choose({ expanded: [...chosen.expanded, key] }) };
  const hidden = requests.length - shown.length;
  const seen = by && ` · acknowledged by ${by.replace(/ at \S+$/, "")}`;
  const texts = new Map(incident.alerts.map((each) => live.alerts.get(each)).map(textOf));
  const row = (request) => requestRow(request, requests.length > 1 && texts.get(request.key));
  return h(
    "li.alert",
    { key, class: severity },
    icon(severity),
    h(
      "div",
      h("p.meta", h("strong", SEVERITIES[severity]), ` · ${clock(raised)}`, seen),
      h("p.what", sentence(incident.text)),
      h("p.soft", sentence(incident.remedy)),
      requests.length > 0 && h("ul.beneath", shown.map(row)),
      hidden > 0 && h("button.link", expand, `Show ${number(hidden)} more`),
      h("div.buttons", incidentButtons(incident)),
    ),
  );
}

/** A notice tells what the request's state does not. */
function textOf(alert) {
  return [alert.dismissible && alert.request, alert.text];
}

function requestRow(request, notice) {
  return h(
    "li",
    { key: request.key },
    h("span", requestLink(request.key), priorityTag(request.priority)),
    h("span", wayOf(request)),
    h("time", `by ${clock(request.latest)}`),
    badge(requestStatus(request)),
    notice && h("p.soft", sentence(notice)),
  );
}

export function replanList(replans) {
  if (!replans.length) return empty("No search has ended yet.");
  return h("ul.rows", replans.map(replanRow));
}

function replanRow(replan) {
  const fact = (term, text) => text && [h("dt", term), h("dd", text)];
  return h(
    "li",
    h(
      "p.meta",
      h("strong", replan.adopted ? "Plan changed" : "Plan kept"),
      ` · ${clock(replan.time)}`,
    ),
    h(
      "dl.facts",
      fact("Why", sentence(listed(replan.causes, 3))),
      fact("Result", sentence(replan.summary)),
      fact("Robots", listed(replan.robots_changed)),
      fact("Moved", listed(replan.requests_moved.map(idOf))),
    ),
  );
}
