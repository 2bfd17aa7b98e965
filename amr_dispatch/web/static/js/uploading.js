// A requests file is shown as it was understood, and submitted only once that is accepted.

import { upload } from "./api.js";
import { ask, checkbox, field, group, select } from "./dialog.js";
import { h } from "./dom.js";
import { counted, listed, number, sentence, span } from "./format.js";
import { icon } from "./icons.js";
import { badge, cargoName, table } from "./parts.js";
import { wayOf } from "./status.js";

const MOST_ROWS = 200;
const DATE_ORDERS = [
  ["", "Ask me if there is doubt"],
  ["dmy", "3 April (day first)"],
  ["mdy", "March 4 (month first)"],
];
const FLAGS = {
  cancelled: "cancelled",
  on_hold: "on hold",
  done: "marked as done",
  unknown_status: "of unknown status",
  struck_out: "struck out",
  hidden: "hidden",
  past: "past the deadline",
};

export function uploadRequests() {
  ask({
    title: "Upload requests",
    verb: "Preview",
    content: [
      h(
        "p",
        "A CSV file or an Excel workbook with a row for each request. You will see how it was " +
          "understood before anything is submitted.",
      ),
      field("File", { name: "file", type: "file", required: true }),
      select("A date such as 03/04 means", "dates", DATE_ORDERS),
    ],
    async send({ file, dates }) {
      // The bytes are kept, so that a file saved again meanwhile is not sent unseen.
      const data = await file.arrayBuffer();
      const query = { name: file.name, date_order: dates };
      review(await upload("uploads/preview", query, data), query, data);
    },
  });
}

function review({ rows, as_of, unread_columns: unread, warnings }, query, data) {
  const flagged = (flag) => rows.filter((row) => row.order && row.flags.includes(flag));
  const doubts = Object.keys(FLAGS).filter((flag) => flagged(flag).length);
  const goes = (row, fields) => row.order && row.flags.every((flag) => fields[flag]);
  const fresh = (fields) => rows.filter((row) => goes(row, fields) && !row.known).length;
  const doubtful = (row) => row.flags.length > 0 || row.known;
  const shown = [...rows.filter(doubtful), ...rows.filter((row) => !doubtful(row))];
  const choice = (flag) => {
    const ids = flagged(flag).map((row) => row.id);
    const text = `Also send ${counted(ids.length, "row")} ${FLAGS[flag]}`;
    return checkbox(flag, text, listed(ids));
  };
  const content = (fields) => [
    unread.length > 0 &&
      h(
        "div.notice.warning",
        icon("warning"),
        h("p", h("strong", "These columns are not read: "), listed(unread, 20)),
      ),
    doubts.length > 0 &&
      group("Left out unless you tick them", h("div.fields", doubts.map(choice))),
    h(
      "div.sheet",
      { tabindex: 0, role: "group", "aria-label": "Rows" },
      table(
        columns((row) => goes(row, fields)),
        shown.slice(0, MOST_ROWS),
        (row) => ({
          class: doubtful(row) && "flagged",
        }),
      ),
    ),
    rows.length > MOST_ROWS && h("p.soft", `And ${number(rows.length - MOST_ROWS)} more rows.`),
    warnings.length > 0 &&
      h(
        "details",
        h("summary", counted(warnings.length, "warning"), " in full"),
        warnings.map((text) => h("p.soft", text)),
      ),
  ];
  ask({
    title: `${query.name}: ${counted(rows.length, "row")}`,
    kind: "wide",
    content,
    verb: (fields) => `Submit ${counted(fresh(fields), "request")}`,
    send(fields) {
      const unwanted = doubts.filter((flag) => !fields[flag]).join(",");
      return upload("uploads", { ...query, as_of, leave_out: unwanted }, data);
    },
  });
}

function columns(goes) {
  const given = (show) => (row) => (row.order ? show(row.order) : null);
  const fate = (row) => {
    if (!goes(row)) return ["Left out", "warning", "cross"];
    return row.known ? ["Id known already", "plain", "ring"] : ["Will be sent", "good", "check"];
  };
  const why = (row) => sentence(row.flags.map((flag) => FLAGS[flag]).join(", ") || " ");
  return [
    ["Request", "name", (row) => cargoName({ ...row.order, id: row.id })],
    ["Line", "", (row) => listed(row.lines, 2)],
    ["Place", "name", given(wayOf)],
    ["Window", "time", given((order) => span(order.earliest, order.latest))],
    ["Weight", "time", given((order) => `${order.weight} kg`)],
    ["Outcome", "outcome", (row) => [badge(fate(row)), " ", h("small.soft", why(row))]],
  ];
}
