// Times are read from the API's own text, which is on the hospital's clock, not this device's.

import { live } from "./store.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const PRIORITIES = { stat: 2, urgent: 1, routine: 0, low: -1 };

export function priorityName(priority) {
  return Object.keys(PRIORITIES).find((word) => PRIORITIES[word] === priority) ?? String(priority);
}

export function seconds(moment) {
  return Date.parse(moment) / 1000;
}

export function date(moment) {
  return `${Number(moment.slice(8, 10))} ${MONTHS[moment.slice(5, 7) - 1]}`;
}

/** "09:30", with the date if that is not the day of `beside`. */
export function clock(moment, beside = live.state.now) {
  if (!moment) return "–";
  const time = moment.slice(11, 16);
  return moment.slice(0, 10) === beside.slice(0, 10) ? time : `${date(moment)} ${time}`;
}

export function span(from, to) {
  return `${clock(from)}–${clock(to, from)}`;
}

/** The hospital's time of day, some minutes from now. */
export function clockIn(minutes) {
  const wall = Date.parse(`${live.state.now.slice(0, 19)}Z`) + minutes * 60_000;
  return new Date(wall).toISOString().slice(11, 16);
}

export function duration(length) {
  if (length < 90) return `${Math.round(length)} s`;
  const minutes = Math.round(length / 60);
  if (minutes < 90) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/** Rounded down, and never quite certain. */
export function chance(value) {
  if (value === null) return "–";
  return value > 0.99 ? ">99%" : `${Math.floor(value * 100 + 1e-9)}%`;
}

export function number(value) {
  return value.toLocaleString("en");
}

export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The dispatcher's messages may begin with a name, whose case must stay as it is. */
export function sentence(text) {
  const first = text.split(/[\s:,]/, 1)[0];
  const isName = live.places.has(first) || live.state?.robots.some((each) => each.name === first);
  const isWord = /^[a-z]+$/.test(first) && !isName && !text.startsWith(`${first}:`);
  return isWord ? text[0].toUpperCase() + text.slice(1) : text;
}

export function idOf(key) {
  return live.requests.get(key)?.id ?? key;
}

export function listed(names, most = 6) {
  const more = names.length > most ? ` and ${names.length - most} more` : "";
  return names.slice(0, most).join(", ") + more;
}
