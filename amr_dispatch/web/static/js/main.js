import { soundIfDue } from "./alarm.js";
import { h, render } from "./dom.js";
import { banners, connecting, header, signIn, wardHeader } from "./frame.js";
import { needsAttention, inTrouble } from "./status.js";
import { choose, chosen, follow, isStale, live, may, needsToken } from "./store.js";
import { alertsView } from "./views/alerts.js";
import { closuresView } from "./views/closures.js";
import { requestDetails } from "./views/details.js";
import { historyView } from "./views/history.js";
import { overview } from "./views/overview.js";
import { requestsView } from "./views/requests.js";
import { robotsView } from "./views/robots.js";
import { timelineView } from "./views/timeline.js";
import { wardTitle, wardView } from "./views/ward.js";
import { chimeIfDue } from "./ward/chime.js";
import { visitsTo, wardPlaces } from "./ward/visits.js";

// A user with places of their own gets only the views marked `own`.
const VIEWS = {
  overview: { title: "Overview", show: overview },
  requests: {
    title: "Requests",
    show: requestsView,
    count: () => live.state.requests.filter(needsAttention).length,
  },
  robots: {
    title: "Robots",
    show: robotsView,
    count: () => live.state.robots.filter(inTrouble).length,
  },
  timeline: { title: "Timeline", show: timelineView },
  alerts: { title: "Alerts", show: alertsView, count: () => live.state.incidents.length },
  closures: { title: "Closures", show: closuresView, count: () => live.state.closed.length },
  ward: { title: "Ward", show: wardView, own: true },
  history: { title: "History", show: historyView, own: true },
};

const page = document.getElementById("page");
const details = document.getElementById("details");
let announced = new Set();
let door = null;

function draw() {
  const shown = live.state && !needsToken();
  if (shown) {
    drawView();
    // Drawings are made in pixels, so that their text keeps its size; that takes their width.
    if (measure()) drawView();
    if (onWardPage()) chimeIfDue(visitsTo(wardPlaces()));
    if (keepsWatch()) announce();
  } else render(page, needsToken() ? signIn() : connecting());
  drawDetails(shown && live.requests.get(chosen.request));
}

function openViews() {
  return Object.fromEntries(Object.entries(VIEWS).filter(([, { own }]) => own || may("read_all")));
}

function viewName() {
  const [asked] = location.hash.slice(1).split("/");
  return Object.hasOwn(openViews(), asked) ? asked : Object.keys(openViews())[0];
}

function onWardPage() {
  return !may("read_all") || (viewName() === "ward" && wardPlaces().length > 0);
}

/** The alarm follows an operator to a ward's page. A shared token there is a ward's own phone. */
function keepsWatch() {
  return !onWardPage() || Boolean(live.me.name && may("operate"));
}

function drawView() {
  const [views, name, forWard] = [openViews(), viewName(), onWardPage()];
  const { title, show } = views[name];
  const classes = [isStale() && "stale", forWard && name].filter(Boolean).join(" ");
  const props = { key: name, class: classes, "aria-label": title };
  const top = forWard ? wardHeader(wardTitle(), views, name) : header(views, name);
  render(page, h("div.head", top, banners(!keepsWatch())), h("main.view", props, show()));
  showNewDoor();
  const alerts = forWard ? 0 : live.state.incidents.length;
  const mark = isStale() ? "(stale) " : alerts ? `(${alerts}) ` : "";
  document.title = `${mark}${forWard ? wardTitle() : title} · ${live.site.name || "Robot dispatch"}`;
}

/** A robot at the door is at the top of the ward's page, wherever that has been scrolled to. */
function showNewDoor() {
  const shown = page.querySelector(".door");
  if (shown && shown !== door) window.scrollTo(0, 0);
  door = shown;
}

function drawDetails(request) {
  render(details, request && requestDetails(request));
  if (request && !details.open) details.showModal();
  if (!request && details.open) details.close();
}

function measure() {
  page.style.setProperty("--head", `${page.querySelector(".head").offsetHeight}px`);
  let changed = false;
  for (const element of page.querySelectorAll("[data-measure]")) {
    changed ||= chosen.widths[element.dataset.measure] !== element.clientWidth;
    chosen.widths[element.dataset.measure] = element.clientWidth;
  }
  return changed;
}

/** Sounds the alarm, and has a screen reader speak the gravest new alert, in any view. */
function announce() {
  const { incidents } = live.state;
  const fresh = incidents.find((incident) => !announced.has(incident.key));
  if (fresh) render(document.getElementById("announcer"), `New alert: ${fresh.text}`);
  announced = new Set(incidents.map((incident) => incident.key));
  soundIfDue();
}

// Escape must clear the choice at once, or the next update would open the dialog again.
details.addEventListener("cancel", () => (chosen.request = null));
details.addEventListener("close", () => details.open || choose({ request: null }));
window.addEventListener("hashchange", () => {
  draw();
  window.scrollTo(0, 0);
});
window.addEventListener("resize", draw);
follow(draw);
draw();
