// Asks the user for something, sends it, and says what came of it.

import { operator } from "./api.js";
import { h, render } from "./dom.js";
import { sentence } from "./format.js";
import { icon } from "./icons.js";
import { button, iconButton } from "./parts.js";
import { live, refresh } from "./store.js";

const TOAST_LASTS = 8000; // milliseconds; a refusal stays until it is closed
const dialog = document.getElementById("form");
let toastTimer;
let asked = 0;

export function field(label, props, hint) {
  const input = h("input", { autocomplete: "off", ...props });
  return h("label.field", { key: props.name }, h("span", label, hint && h("small", hint)), input);
}

export function select(label, name, options, current) {
  const entry = ([value, text]) => h("option", { value, selected: value === current }, text);
  const input = h("select", { name }, options.map(entry));
  return h("label.field", { key: name }, h("span", label), input);
}

export function radio(name, value, text, hint, checked) {
  return option({ type: "radio", name, value, required: true, checked }, text, hint);
}

export function checkbox(name, text, hint) {
  return option({ type: "checkbox", name }, text, hint);
}

function option(props, text, hint) {
  const words = h("span", h("strong", text), hint && h("small", hint));
  return h("label.option", { key: `${props.name} ${props.value}` }, h("input", props), words);
}

export function group(legend, ...content) {
  return h("fieldset", { key: legend }, h("legend", legend), content);
}

/** A named user must say why; with the shared token it is left to them. */
export function reasonField(needed = true) {
  const required = needed && Boolean(live.me.name);
  const props = { name: "reason", maxlength: 200, required, pattern: required && ".*\\S.*" };
  return field("Reason", props, "for the journal");
}

export function caution(...content) {
  return h("div.notice.error", icon("warning"), h("div", content));
}

/**
 * `content` and `verb` may be functions of the form's fields. `send` takes the fields and gives the
 * API's answer; a refusal leaves the form open. It returns a function that draws the form again.
 */
export function ask({ title, content, verb, danger, kind, send }) {
  const number = ++asked;
  const name = { name: "operator", value: operator.get(), maxlength: 80 };
  const read = (form) => Object.fromEntries(new FormData(form));
  let sending = false;
  let refusal = null;

  async function onsubmit(event) {
    event.preventDefault();
    if (sending) return;
    const { operator: who, ...fields } = read(event.target);
    if (who !== undefined) operator.set(who.trim());
    [sending, refusal] = [true, null];
    draw();
    refusal = await send(fields).then(
      (answer) => void (answer && toast(answer.message)),
      (error) => error,
    );
    sending = false;
    if (number !== asked || !dialog.open) {
      if (refusal) toast(refusal.message, "error");
    } else if (refusal) {
      draw();
      dialog.querySelector("[role=alert]").scrollIntoView({ block: "center" });
    } else dialog.close();
    refresh();
  }

  function draw(fields = read(dialog.firstChild)) {
    if (number !== asked) return;
    const now = (part) => (typeof part === "function" ? part(fields) : part);
    const submit = { class: now(danger) ? "danger" : "primary", "aria-disabled": sending };
    const form = h(
      "form",
      { key: number, onsubmit, onchange: () => draw() },
      h("h2", { id: "form-title" }, title),
      now(content),
      !live.me.name && field("Your name", name, "for the journal"),
      h("div", { key: "refusal", role: "alert" }, refusal && explain(refusal)),
      h(
        "footer",
        button("Back", () => dialog.close()),
        h("button.button", submit, sending ? "Sending…" : now(verb)),
      ),
    );
    render(dialog, form);
  }

  dialog.className = kind ?? "";
  dialog.close(); // so that the focus goes to this form, if it replaces another
  draw({});
  draw(); // with the values that its fields begin with
  dialog.showModal();
  return () => draw();
}

function explain({ message, faults = [] }) {
  const lines = [message, ...faults.filter((fault) => fault !== message)];
  return caution(lines.map((line) => h("p", sentence(line))));
}

/** For what needs no second thought. */
export async function act(call) {
  await call.then(
    (answer) => toast(answer.message),
    (refusal) => toast(refusal.message, "error"),
  );
  refresh();
}

function toast(text, tone = "good") {
  const place = document.getElementById("toast");
  const clear = () => render(place);
  const symbol = icon(tone === "good" ? "check" : "error");
  const close = iconButton("Close this message", "cross", clear);
  render(place, h("div.toast", { class: tone }, symbol, h("p", sentence(text)), close));
  clearTimeout(toastTimer);
  if (tone === "good") toastTimer = setTimeout(clear, TOAST_LASTS);
}
