// Starts the page as static files, where calls go to the engine in a worker.
import { useTransport } from "./api.js";
import { App } from "./app.js";
import { byId, notify } from "./dom.js";
import { Engine } from "./engine.js";

async function start() {
  byId("empty").textContent = "Loading the routers…";
  try {
    useTransport(await Engine.load());
  } catch (problem) {
    byId("empty").textContent = "The playground needs a browser of 2023 or later, and all of its files.";
    notify(`The routers could not be loaded: ${problem instanceof Error ? problem.message : problem}`);
    return;
  }
  await new App().start();
  // Browsers refuse this over plain HTTP, and in some frames. The tab then still works offline, until it is reloaded.
  try {
    await navigator.serviceWorker.register("offline.js");
  } catch {}
}

start();
