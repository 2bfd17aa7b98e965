import { closureButton } from "../fleet.js";
import { h } from "../dom.js";
import { counted, listed, number } from "../format.js";
import { badge, card, empty, matches, searchBox } from "../parts.js";
import { choose, chosen, live } from "../store.js";

const MOST_CORRIDORS = 12;

export function isClosed({ kind, name, to = "" }) {
  const same = (closed, one, other) => closed.name === one && closed.to === other;
  return live.state.closed.some(
    (each) => each.kind === kind && (same(each, name, to) || same(each, to, name)),
  );
}

export function closuresView() {
  const { lifts, chargers } = live.site;
  const floorOf = (place) => live.places.get(place).floor;
  const liftItems = lifts.map(({ name, stops }) => {
    return item({ kind: "lift", name }, `Lift ${name}`, `Floors ${listed(stops.map(floorOf), 14)}`);
  });
  const chargerItems = chargers.map(({ place, plugs }) => {
    const note = `Floor ${floorOf(place)}, ${counted(plugs, "plug")}`;
    return item({ kind: "charger", name: place }, place, note);
  });
  return h(
    "div.thirds",
    card("Lifts", null, list(liftItems, "This map names no lifts.")),
    card("Chargers", null, list(chargerItems, "This map has no chargers.")),
    corridorsCard(floorOf),
  );
}

function corridorsCard(floorOf) {
  // A pair of one-way corridors closes as one.
  const ends = new Map(live.site.corridors.map((c) => [JSON.stringify([c.from, c.to].sort()), c]));
  const found = [...ends.values()]
    .map(({ from, to, single_lane: narrow }) => {
      const doors = live.site.doors.filter((door) =>
        [from, to].every((end) => end === door.from || end === door.to),
      );
      const note = [
        `Floor ${floorOf(from)}`,
        narrow && "single lane",
        ...doors.map(({ name }) => `door ${name}`),
      ];
      return item(
        { kind: "corridor", name: from, to },
        `${from} to ${to}`,
        note.filter(Boolean).join(", "),
      );
    })
    .filter(({ title, note }) => matches(chosen.corridorSearch, title, note));
  const shown = found.filter((each, index) => each.closed || index < MOST_CORRIDORS);
  const hidden = found.length - shown.length;
  const search = (corridorSearch) => choose({ corridorSearch });
  return card(
    "Corridors",
    ends.size > 0 && searchBox("Search corridors", chosen.corridorSearch, search),
    list(shown, ends.size ? "No corridor matches." : "This map has no corridors."),
    hidden > 0 && empty(`${number(hidden)} more: search by place.`),
  );
}

function item(closure, title, note) {
  return { closure, title, note, closed: isClosed(closure) };
}

function list(items, whenNone) {
  if (!items.length) return empty(whenNone);
  return h("ul.rows", items.sort((one, other) => other.closed - one.closed).map(row));
}

function row({ closure, title, note, closed }) {
  const name = `${closure.kind} ${closure.kind === "lift" ? closure.name : title}`;
  return h(
    "li.closure",
    { key: name, class: closed && "flagged" },
    h("div", h("strong", title), h("p.soft", note)),
    closed && badge(["Closed", "error", "barred"]),
    closureButton(closure, name, closed),
  );
}
