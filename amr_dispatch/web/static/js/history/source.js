// What the History view asks for, and the answers that it has.

import { get } from "../api.js";
import { choose, live } from "../store.js";

export const PAGE = 25;
const RENEW_AFTER = 15_000; // milliseconds
const RENEWED_DAYS = 31; // a longer period is too much work to repeat unasked
const DAY = 86_400_000;

export const asked = {
  days: 7, // up to today; 0 where dates were typed
  from: "",
  to: "",
  place: "",
  priority: "",
  outcome: "",
  q: "",
  page: 0,
};

export function narrow(changes) {
  Object.assign(asked, { page: 0 }, changes);
  choose({});
}

export function dayAfter(day, days) {
  return new Date(Date.parse(day) + days * DAY).toISOString().slice(0, 10);
}

export function daysIn({ from, to }) {
  return (Date.parse(to) - Date.parse(from)) / DAY + 1;
}

export function period() {
  const today = live.state.now.slice(0, 10);
  const { days, from, to } = asked;
  return days ? { from: dayAfter(today, 1 - days), to: today } : { from, to };
}

function address(route, more) {
  const fields = { ...period(), place: asked.place, priority: asked.priority, ...more };
  const given = Object.entries(fields).filter(([, value]) => value);
  return `history/${route}?${new URLSearchParams(given)}`;
}

/** Gives the latest answer at once, and fetches another if that is for an older question. */
function follower(question) {
  const held = { path: null, answer: null, refusal: null, time: 0 };
  let fetching = false;
  async function renew(path) {
    fetching = true;
    const got = await get(path).then(
      (answer) => ({ answer, refusal: null }),
      (refusal) => ({ answer: null, refusal }),
    );
    Object.assign(held, got, { path, time: Date.now() });
    fetching = false;
    choose({});
  }
  return () => {
    const path = question();
    const renews = held.refusal || daysIn(period()) <= RENEWED_DAYS;
    const old = renews && !document.hidden && Date.now() - held.time > RENEW_AFTER;
    if (!fetching && (path !== held.path || old)) renew(path);
    return { ...held, busy: path !== held.path };
  };
}

const sought = () => ({ outcome: asked.outcome, q: asked.q.trim() });

export const summary = follower(() => address("summary"));
export const found = follower(() => {
  return address("requests", { ...sought(), limit: PAGE, offset: asked.page * PAGE });
});
export const csvAddress = () => address("requests.csv", sought());
