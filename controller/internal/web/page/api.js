// Calls the server. Its addresses are relative, so they carry the token.
import { notify } from "./dom.js";

/** Returns the result, or shows why there is none and returns undefined. */
export async function post(path, request = {}) {
  try {
    const { result, error } = await (await fetch(`api/${path}`, { method: "POST", body: JSON.stringify(request) })).json();
    if (error) notify(error);
    return result;
  } catch {
    notify("riplab ui does not answer.");
    return undefined;
  }
}
