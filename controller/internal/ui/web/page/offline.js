// The site's service worker. It keeps a copy of the site, so that the page can be loaded again with no network.

/** @type {string[]} */
const files = /* the site's files */ [];
const scope = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const openStore = () => caches.open(`riplab ${scope.registration.scope}`);
const page = new URL(files[0], scope.registration.scope).href;
/** The folder of this release, whose files never change. */
const release = new URL(".", new URL(files[1], scope.registration.scope)).href;

scope.addEventListener("install", (event) => event.waitUntil(store()));
scope.addEventListener("activate", (event) => event.waitUntil(dropOtherReleases()));
scope.addEventListener("fetch", (event) => {
  const address = event.request.url.replace(/(index\.html)?([?#].*)?$/, "");
  if (address.startsWith(release)) event.respondWith(fromStore(event.request));
  else if (address === scope.registration.scope) event.respondWith(newestPage(event.request));
});

async function store() {
  const cache = await openStore();
  await cache.addAll(files);
  await scope.skipWaiting();
}

async function dropOtherReleases() {
  const cache = await openStore();
  for (const request of await cache.keys()) {
    if (!request.url.startsWith(release) && request.url !== page) await cache.delete(request);
  }
}

/** @param {Request} request */
async function fromStore(request) {
  return await (await openStore()).match(request) ?? fetch(request);
}

/**
 * The host is asked first, since it may have a newer release.
 * @param {Request} request
 */
async function newestPage(request) {
  try {
    return await fetch(request);
  } catch {
    const stored = await (await openStore()).match(page);
    // A host may have redirected to it, and a browser shows no stored page that came that way.
    return stored ? new Response(stored.body, stored) : Response.error();
  }
}
