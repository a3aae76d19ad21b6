// Starts the page under `riplab ui`, where calls go to the server.
// Their addresses are relative, so they carry the token.
import { useTransport } from "./api.js";
import { App } from "./app.js";
import { LiveLab } from "./live.js";

let calls = new AbortController();

useTransport({
  async send(method, body) {
    const { signal } = calls;
    try {
      return await (await fetch(`api/${method}`, { method: "POST", body, signal })).text();
    } catch {
      throw new Error(signal.aborted ? "Stopped." : "riplab ui does not answer.");
    }
  },
  stop() {
    calls.abort();
    calls = new AbortController();
  },
});

new App(LiveLab).start();
