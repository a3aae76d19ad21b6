// Calls the playground's service, by whichever transport the page has, and offers to stop a call that takes long.
import { byId, notify } from "./dom.js";

/** @type {Transport} */
let transport;
let slowCalls = 0;
const slowAfter = 1000;

/** @param {Transport} chosen */
export function useTransport(chosen) {
  transport = chosen;
  byId("stop").onclick = () => transport.stop();
}

/** @param {number} change */
function countSlow(change) {
  slowCalls += change;
  byId("busy").hidden = !slowCalls;
}

/**
 * Returns the result. If there is none it reports why, and returns undefined.
 * @template {keyof Calls} Method
 * @param {Method} method @param {object} request @param {(problem: string) => void} report
 * @returns {Promise<Calls[Method] | undefined>}
 */
export async function call(method, request = {}, report = notify) {
  let isSlow = false;
  const timer = setTimeout(() => {
    isSlow = true;
    countSlow(1);
  }, slowAfter);
  try {
    const { result, error } = JSON.parse(await transport.send(method, JSON.stringify(request)));
    if (error) report(error);
    return result;
  } catch (problem) {
    report(problem instanceof Error ? problem.message : `${problem}`);
    return undefined;
  } finally {
    clearTimeout(timer);
    if (isSlow) countSlow(-1);
  }
}
