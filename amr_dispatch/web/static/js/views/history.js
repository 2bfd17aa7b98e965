// Any dates from the journal: figures, charts, and the requests behind them.

import { field, select } from "../dialog.js";
import { h } from "../dom.js";
import { counted, number, sentence } from "../format.js";
import { minutes, timesCard, useCard, waitsCard } from "../history/bars.js";
import { searchCard } from "../history/search.js";
import { daysAPoint, due, percent, shareChart, shareLegend } from "../history/share.js";
import { asked, narrow, period, summary } from "../history/source.js";
import { icon } from "../icons.js";
import { card, choices, empty } from "../parts.js";
import { live, may } from "../store.js";

const PERIODS = [
  [1, "Today"],
  [7, "7 days"],
  [30, "30 days"],
  [365, "Year"],
];

export function historyView() {
  const { answer, refusal, busy } = summary();
  const waiting = refusal ? empty(`${sentence(refusal.message)}.`) : empty("Reading the journal…");
  return [
    filters(),
    answer
      ? [h("div.results", { "aria-busy": busy }, results(answer)), searchCard()]
      : h("section.card", { key: "waiting", role: "status" }, waiting),
  ];
}

function filters() {
  const dates = period();
  const onchange = ({ target: { name, value, type } }) => {
    if (type !== "date") narrow({ [name]: value });
    // While a year is being typed, it is 0002 and then 0020.
    else if (value >= "1970") narrow({ ...dates, days: 0, [name]: value });
  };
  const any = (text, names) => [["", text], ...names.map((name) => [name, name])];
  const places = live.me.places ?? [...live.places.keys()];
  return h(
    "section.card.filters",
    { key: "filters", "aria-label": "Filters", onchange },
    choices("Period", PERIODS, asked.days, (days) => narrow({ days })),
    field("From", { name: "from", type: "date", value: dates.from }),
    field("To", { name: "to", type: "date", value: dates.to }),
    places.length > 1 && select("Place", "place", any("All", places), asked.place),
    select("Priority", "priority", any("All", Object.keys(live.site.due_within)), asked.priority),
  );
}

function results(answer) {
  const slowestFirst = [...answer.by_place].sort((one, other) => other.p90 - one.p90);
  const times = [
    timesCard("Order to arrival, by priority", answer.by_priority),
    timesCard("Order to arrival, by place", slowestFirst),
  ];
  const step = daysAPoint(answer);
  const every = step === 1 ? "day" : step === 7 ? "week" : counted(step / 7, "week");
  return [
    figures(answer),
    due(answer.total)
      ? card(`On time, by ${every}`, shareLegend(answer.promise), shareChart(answer))
      : card("On time", null, empty("No request has come due on these days.")),
    may("read_all")
      ? h("div.halves", h("div", times), h("div", useCard(answer.robots), waitsCard(answer.waits)))
      : h("div.halves", times),
  ];
}

function figures({ total, promise, by_priority: [quickest] }) {
  const figure = (label, value, note, warns) => {
    const title = h("span.label", warns && icon("warning"), label);
    const content = [title, h("strong", value), h("span.note", note)];
    return h("div.card.figure", { class: warns && "warning" }, content);
  };
  const short = total.share !== null && total.share < promise;
  const missing = total.undelivered + total.overdue;
  const notDue = `${number(total.open)} open, ${number(total.cancelled)} cancelled`;
  return h(
    "div.figures",
    figure("On time", percent(total.share), `${percent(promise)} promised`, short),
    figure("Requests", number(due(total) + total.open + total.cancelled), notDue),
    figure("Late", number(total.late), `and ${number(missing)} not delivered`, missing > 0),
    quickest
      ? figure(`Order to arrival, ${quickest.name}`, minutes(quickest.p90), "for nine in ten")
      : figure("Order to arrival", "–", "nothing was delivered"),
  );
}
