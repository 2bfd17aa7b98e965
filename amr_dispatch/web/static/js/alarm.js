// What is urgent sounds until somebody has acknowledged it.

import { kept } from "./kept.js";
import { alarm } from "./sound.js";
import { chosen, live, may, secondsOld } from "./store.js";

const REPEAT_AFTER = 4000; // milliseconds
const OUTAGE = 30; // seconds without an answer; a restart takes less

const setting = kept("localStorage", "alarm");
let sounded = 0;

/** It is on for those who can acknowledge, until they choose otherwise on this device. */
export function alarmIsOn() {
  return setting.get() ? setting.get() === "on" : may("operate");
}

export function switchAlarm() {
  setting.set(alarmIsOn() ? "off" : "on");
}

export function unacknowledged() {
  return live.state.incidents.filter((incident) => incident.unacknowledged);
}

/** Nothing can be acknowledged now, so the alarm can only be silenced on this device. */
export function isOutage() {
  return Boolean(live.state.journal_error || (live.refusal && secondsOld() > OUTAGE));
}

export function soundIfDue() {
  if (!isOutage()) chosen.silenced = false;
  const isDue = isOutage() ? !chosen.silenced : unacknowledged().length > 0;
  if (!isDue || !alarmIsOn() || Date.now() - sounded < REPEAT_AFTER) return;
  sounded = Date.now();
  alarm();
}
