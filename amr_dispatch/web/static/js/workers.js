// The content security policy lets a worker start only from an address that this policy has passed.

const SCRIPTS = {
  ticker: "static/js/workers/ticker.js",
  notifier: "static/js/workers/notifier.js",
};
const rules = { createScriptURL: (name) => SCRIPTS[name] };
const policy = window.trustedTypes?.createPolicy("workers", rules) ?? rules;

export function script(name) {
  return policy.createScriptURL(name);
}
