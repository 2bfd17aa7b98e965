// Chimes and notifies, once when a robot is near and once when it is at the door.

import { kept } from "../kept.js";
import { chime } from "../sound.js";
import { script } from "../workers.js";
import { isAtTheDoor, isNear } from "./visits.js";

const setting = kept("localStorage", "chime");
const told = new Set();
let notifier;

export function chimeIsOn() {
  return setting.get() === "on";
}

export function switchChime() {
  setting.set(chimeIsOn() ? "" : "on");
  if (!chimeIsOn()) return;
  window.Notification?.requestPermission().then(registration);
  setTimeout(chime, 100); // once the touch has woken the sound
}

export function chimeIfDue(visits) {
  if (!chimeIsOn()) return;
  const news = visits.map(newsOf).filter((each) => each && !told.has(each.key));
  if (!news.length) return;
  news.forEach(({ key }) => told.add(key));
  chime();
  // It may show on a locked screen, so it names no cargo.
  for (const title of new Set(news.map((each) => each.title))) notify(title);
}

function newsOf(visit) {
  const { request, place, way } = visit;
  const stage = isAtTheDoor(visit) ? "at" : isNear(visit) && "near";
  const key = [request.key, request.earlier.length, way, stage].join(" ");
  return stage && { key, title: `A robot is ${stage} ${place}` };
}

async function notify(title) {
  const options = { icon: "static/icon.svg", tag: title, renotify: true };
  (await registration())?.showNotification(title, options);
}

/** Undefined without permission, and on plain HTTP from another machine. */
function registration() {
  if (window.Notification?.permission !== "granted" || !navigator.serviceWorker) return undefined;
  const active = (found) =>
    found.active
      ? found
      : new Promise((resolve) => {
          (found.installing ?? found.waiting).onstatechange = () => found.active && resolve(found);
        });
  notifier ??= navigator.serviceWorker.register(script("notifier")).then(active, () => undefined);
  return notifier;
}
