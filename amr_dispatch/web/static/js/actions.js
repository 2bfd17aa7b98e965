// What a user can do to a request or a robot, as buttons. Their role decides which are shown.

import { post } from "./api.js";
import { act, ask, caution, checkbox, radio, reasonField } from "./dialog.js";
import { h } from "./dom.js";
import { awaitsReceipt, canConfirm, confirmButton, receiptButton } from "./handover.js";
import { editRequest } from "./ordering.js";
import { button } from "./parts.js";
import { cameBack, isCancellable, isUnloaded, mayStillArrive, sourceOf } from "./status.js";
import { live, may } from "./store.js";

const RESUMABLE = ["paused", "benched", "stalled"];

/** A row has room for two, and the rest are in the request's details. */
export function requestButtons(request, { all } = {}) {
  const about = `request ${request.id}`;
  const offer = (text, open, kind) => button(text, () => open(request), { about, kind });
  const inDoubt = mayStillArrive(request);
  const hasRoom = all || !inDoubt;
  // In a dialog, a bare "Cancel" would seem to close it.
  const cancelInFull = button("Cancel request", () => cancel(request), {
    about: request.id,
    kind: "wary",
  });
  return [
    canConfirm(request) && hasRoom && confirmButton(request, `of ${about}`),
    all && awaitsReceipt(request) && receiptButton(request),
    may("supply") && inDoubt && offer("Settle", settle),
    may("supply") && (inDoubt || cameBack(request)) && offer("Reissue", reissue),
    may("order") && isUnloaded(request) && offer("Edit", editRequest, "quiet"),
    may("order") &&
      isCancellable(request) &&
      hasRoom &&
      (all ? cancelInFull : offer("Cancel", cancel, "quiet")),
  ];
}

export function robotButtons(robot) {
  const about = robot.name;
  const handled = live.requests.get(robot.handling[0]);
  const resume = () => act(post(["robots", robot.name, "resume"]));
  const resumable = robot.paused || RESUMABLE.includes(robot.condition);
  return [
    handled && canConfirm(handled) && confirmButton(handled, `by ${robot.name}`),
    may("operate") && resumable && button("Resume", resume, { about }),
    may("operate") && button("Pause", () => pause(robot), { about, kind: "quiet" }),
  ];
}

export function removedBox(robot) {
  const hint =
    "It is paused, and other robots may take the lane, lift, spot or dock that it holds.";
  return checkbox("removed", `${robot} has been moved out of the way`, hint);
}

function pause(robot) {
  ask({
    title: `Pause ${robot.name}?`,
    content: [
      h(
        "p",
        "It finishes its leg or handover, then stays. Its cargo stays aboard, " +
          "and work that it has not loaded moves to other robots.",
      ),
      removedBox(robot.name),
      reasonField(),
    ],
    verb: "Pause robot",
    send: ({ removed, reason }) =>
      post(["robots", robot.name, "pause"], { removed: Boolean(removed), reason }),
  });
}

function cancel(request) {
  const fates = {
    aboard: `It is aboard ${request.robot}, which will take it to the depot.`,
    returned: "It is at the depot, and will not be sent again.",
  };
  ask({
    title: `Cancel request ${request.id} for ${request.place}?`,
    content: h("p", fates[request.state] ?? "It has not been loaded, and will not be."),
    verb: "Cancel request",
    danger: true,
    send: () => post(["requests", request.key, "cancel"]),
  });
}

function settle(request) {
  ask({
    title: `Settle request ${request.id}`,
    content: [
      h("p", `It was aboard ${request.robot}, for ${request.place}. What became of it?`),
      radio("outcome", "delivered", "It was delivered", "Somebody took it to where it was going."),
      radio("outcome", "returned", "It is back at the depot", "You can reissue it afterwards."),
    ],
    verb: "Settle request",
    send: (fields) => post(["requests", request.key, "settle"], fields),
  });
}

function reissue(request) {
  const risk = "I accept the risk of a double dose. This goes in the journal.";
  const doubt = ({ word }) => [
    caution(
      h("strong", "Risk of a double dose. "),
      `The first may still be aboard ${request.robot}, and may yet reach ${request.place}.`,
    ),
    radio("word", "recovered", "The cargo was recovered", `It was taken off ${request.robot}.`),
    may("operate") && radio("word", "override", "Send it anyway", risk),
    word === "override" && reasonField(),
  ];
  const source = sourceOf(request);
  const again = source
    ? `A robot will come for it at ${source}`
    : `It will be sent to ${request.place}`;
  ask({
    title: `Reissue request ${request.id}?`,
    content: (fields) => [h("p", `${again} again.`), mayStillArrive(request) && doubt(fields)],
    verb: "Reissue request",
    danger: mayStillArrive(request),
    send: ({ word, reason }) =>
      post(["requests", request.key, "reissue"], word ? { [word]: true, reason } : {}),
  });
}
