// What stands around every view: the header, the tabs, and banners for what must not be missed.

import { alarmIsOn, isOutage, switchAlarm, unacknowledged } from "./alarm.js";
import { token } from "./api.js";
import { checkbox, field } from "./dialog.js";
import { h } from "./dom.js";
import { hold, release, reload, replan } from "./fleet.js";
import { date, duration, sentence, span } from "./format.js";
import { icon } from "./icons.js";
import { acknowledgeButton } from "./incidents.js";
import { newRequest } from "./ordering.js";
import { badge, button, iconButton } from "./parts.js";
import { canSound } from "./sound.js";
import { choose, chosen, clockStands, isStale, live, may, refresh, secondsOld } from "./store.js";
import { chimeIsOn, switchChime } from "./ward/chime.js";

export function header(views, current) {
  const { site, state } = live;
  const shift = state.shift
    ? `${sentence(state.shift.name)} shift, ${span(state.shift.start, state.shift.end)}`
    : "No shift has begun";
  return h(
    "header.top",
    identity(site.name || "Robot dispatch", shift),
    status(soundSwitch("Alarm", alarmIsOn(), switchAlarm)),
    tabs(views, current),
    h(
      "div.commands",
      may("administer") && button("Reload files", reload, { symbol: "file" }),
      may("operate") && [
        button("Replan", replan, { symbol: "refresh" }),
        button("Hold fleet", hold, {
          symbol: "pause",
          kind: "wary",
          disabled: state.hold !== null,
        }),
      ],
      may("order") && button("New request", newRequest, { symbol: "plus", kind: "primary" }),
    ),
  );
}

export function wardHeader(title, views, current) {
  return h(
    "header.top.slim",
    identity(title, live.site.name),
    status(soundSwitch("Chime", chimeIsOn(), switchChime)),
    Object.keys(views).length > 1 && tabs(views, current),
  );
}

function identity(title, note) {
  const logo = h("img", { src: "static/icon.svg", alt: "" });
  return h("div.identity", logo, h("div", h("h1", title), h("p", note)));
}

function tabs(views, current) {
  const tab = ([name, { title, count }]) => {
    const props = { href: `#${name}`, "aria-current": name === current ? "page" : null };
    const waiting = count?.();
    return h("a", props, title, waiting > 0 && h("span.count", waiting));
  };
  return h("nav", { "aria-label": "Views" }, Object.entries(views).map(tab));
}

function status(sound) {
  const { me, state } = live;
  const signOut = () => {
    token.set("");
    location.reload();
  };
  return h(
    "div.now",
    badge(freshness()),
    h("time", { datetime: state.now }, h("small", date(state.now)), state.now.slice(11, 19)),
    me.name && h("p.user", h("strong", me.name), h("small", me.role)),
    sound,
    token.get() && iconButton("Sign out", "leave", signOut),
  );
}

function soundSwitch(name, isOn, flip) {
  const onclick = () => {
    flip();
    choose({});
  };
  const props = { type: "button", "aria-label": name, "aria-pressed": isOn, onclick };
  const title = `${name} is ${isOn ? "on" : "off"}`;
  return h("button.button.square", { ...props, title }, icon(isOn ? "bell" : "muted"));
}

function freshness() {
  if (isStale()) return ["Stale", "error", "error"];
  return clockStands() ? ["Clock stopped", "warning", "pause"] : ["Live", "good", "check"];
}

/** A ward's page has no alarm. */
export function banners(forWard) {
  const { state, refusal } = live;
  const why = sentence(refusal?.message ?? "The dispatcher does not answer");
  const reason = state.hold && `Reason: ${state.hold}`;
  const age = h("span", { "aria-hidden": true }, `What you see is ${duration(secondsOld())} old. `);
  const sounds = forWard ? chimeIsOn() : alarmIsOn();
  const rings = !forWard && sounds && isOutage() && !chosen.silenced;
  const silence = rings && button("Silence", () => choose({ silenced: true }));
  const stale = [age, `${why}. Trying again…`];
  const noJournal = `No command goes out until it can: ${state.journal_error}`;
  const letGo = !forWard && may("operate") && button("Release", release);
  const untouched = sounds && !canSound() && !navigator.userActivation?.hasBeenActive;
  return h(
    "div.banners",
    isStale() && banner("stale", "error", "This data is stale.", stale, silence),
    state.journal_error &&
      banner("journal", "error", "The journal cannot be written.", noJournal, silence),
    !forWard && !isStale() && !state.journal_error && urgentBanner(),
    state.hold !== null && banner("hold", "pause", "The fleet is on hold.", reason, letGo),
    untouched && h("p.asleep", icon("muted"), "Touch the page once, so that it may sound."),
  );
}

function urgentBanner() {
  const [first, ...others] = unacknowledged();
  if (!first) return null;
  const more = others.length > 0 && [
    " ",
    h("a", { href: "#alerts" }, `And ${others.length} more.`),
  ];
  return banner(
    "urgent",
    "bell",
    "Urgent:",
    [sentence(first.text), more],
    acknowledgeButton([first]),
  );
}

function banner(key, symbol, title, text, action) {
  const words = h("p", h("strong", title), " ", text);
  return h("div.banner", { key, class: key, role: "alert" }, icon(symbol), words, action);
}

export function connecting() {
  const text = live.refusal ? `${sentence(live.refusal.message)}. Trying again…` : "Connecting…";
  return doorway(h("p", { role: "status" }, text));
}

export function signIn() {
  function onsubmit(event) {
    event.preventDefault();
    const { token: given, keep } = event.target.elements;
    token.set(given.value.trim(), keep.checked);
    refresh();
  }
  const input = { name: "token", type: "password", required: true, pattern: " *[!-~]+ *" };
  return doorway(
    h(
      "form",
      { onsubmit },
      h("p", "Sign in with your access token. Whoever runs the dispatcher can give you one."),
      field("Access token", { ...input, autocomplete: "current-password", autofocus: true }),
      checkbox("keep", "Stay signed in", "Only on your own device, or your ward's."),
      token.get() && h("p.notice.error", { role: "alert" }, icon("error"), "That token is wrong."),
      h("button.button.primary", "Sign in"),
    ),
  );
}

function doorway(content) {
  const logo = h("img", { src: "static/icon.svg", alt: "" });
  return h("main.card.doorway", { key: "doorway" }, logo, h("h1", "Robot dispatch"), content);
}
