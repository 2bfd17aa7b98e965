// What the page knows: the dispatcher's latest state, and what the operator has chosen to see.

import { get } from "./api.js";
import { script } from "./workers.js";

const STALE_AFTER = 5000; // milliseconds
const POLLS_A_ROLE = 15; // behind a proxy, a role can change without a new sign-in

export const live = {
  me: null,
  site: null,
  state: null,
  places: new Map(),
  requests: new Map(),
  alerts: new Map(),
  received: 0, // on this device's clock
  clockMoved: 0,
  refusal: null, // why the last poll failed
};

export const chosen = {
  floor: undefined, // null for all of them; until one is chosen, all if they fit
  zoom: 1,
  robot: null,
  request: null,
  search: "",
  filter: "all",
  page: 0,
  span: 0, // hours on the timeline; 0 is the whole shift
  unfolded: [], // the robots whose windows are listed
  corridorSearch: "",
  placeSearch: "",
  expanded: [], // the incidents whose requests are all listed
  silenced: false, // during an outage
  widths: {},
};

let redraw = () => {};
let polls = 0;
let newest = 0;

export function choose(changes) {
  Object.assign(chosen, changes);
  redraw();
}

export function may(right) {
  return live.me.rights.includes(right);
}

export function owns(place) {
  return live.me.places?.includes(place) ?? true;
}

export function secondsOld() {
  return Math.round((Date.now() - live.received) / 1000);
}

export function isStale() {
  return Date.now() - live.received > STALE_AFTER;
}

export function clockStands() {
  return live.received - live.clockMoved > 2 * STALE_AFTER;
}

export function needsToken() {
  return live.refusal?.status === 401;
}

export async function refresh() {
  const number = ++polls;
  try {
    const state = await get("state");
    // After a restart or a reload the map may be another.
    const site = state.run === live.state?.run ? live.site : await get("site");
    const sameUser = live.me && !live.refusal && number % POLLS_A_ROLE;
    const me = sameUser ? live.me : await get("me");
    if (number > newest) accept(me, site, state);
    newest = Math.max(newest, number);
  } catch (refusal) {
    live.refusal = refusal;
  }
  redraw();
}

function accept(me, site, state) {
  if (site !== live.site) live.places = new Map(site.places.map((each) => [each.name, each]));
  if (state.now !== live.state?.now) live.clockMoved = Date.now();
  live.requests = new Map(state.requests.map((each) => [each.key, each]));
  live.alerts = new Map(state.alerts.map((each) => [each.key, each]));
  Object.assign(live, { me, site, state, received: Date.now(), refusal: null });
}

export function follow(draw) {
  redraw = draw;
  let polling = false;
  async function tick() {
    // A poll that hangs must not keep the page from saying that it is stale.
    if (isStale()) redraw();
    if (polling || needsToken()) return;
    polling = true;
    await refresh().finally(() => (polling = false));
  }
  new Worker(script("ticker")).onmessage = tick;
  tick();
}
