// Chooses the buttons that a story shows at each moment. The rest go under More.
import { notify } from "./dom.js";
import { isAddressed, isTextbook } from "./words.js";

/** @typedef {import("./session.js").Session} Session */

/**
 * Returns the keys of the buttons that a kind of network is most often stepped with.
 * @param {Status} status
 */
function neededKeys(status) {
  if (isAddressed(status)) return ["i", "t", "p"];
  return isTextbook(status) ? ["r"] : ["r", "p"];
}

/**
 * Returns the two ways on from an earlier step, after which the visitor has typed more.
 * @param {Session} session @returns {Action[]}
 */
function waysOn(session) {
  const press = (/** @type {() => unknown} */ action) => () => {
    notify("");
    action();
  };
  return [
    { label: "To the last step", key: "l", action: press(() => session.go(session.steps.length - 1, false)) },
    { label: "Drop the later steps", key: "x", action: press(() => session.dropLaterSteps()) },
  ];
}

/** @param {Session} session @param {Action[]} backAndNext @returns {Action[]} */
export function buttonsOf(session, backAndNext) {
  if (session.hasLaterWork()) return [...backAndNext, ...waysOn(session)];
  const byHand = (/** @type {Line} */ line) => {
    session.setRunning(false);
    session.act(line);
  };
  const clock = {
    label: session.clock ? "Pause" : "Run", key: "p", title: "Stop or start the routers' clocks",
    action: () => session.setRunning(!session.clock),
  };
  const isScript = session.recording.steps.length > 1 && !session.isAtTask();
  const again = {
    label: isScript ? "Back to the script" : "Start again", key: "b", title: "Drop your own steps",
    isExtra: !isScript, action: () => session.returnToScript(),
  };
  const shown = isScript && !session.ownCount() ? [] : neededKeys(session.view.status);
  return [
    ...(session.steps.length > 1 ? backAndNext : []),
    ...session.controls.actions(byHand, clock, session.host, shown),
    ...(session.lines.length ? [again] : []),
  ];
}
