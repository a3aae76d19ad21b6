// The transport of the static site: the Go service as WebAssembly, in a worker, so that the page never freezes.

/** @param {string} name */
const beside = (name) => new URL(name, import.meta.url).href;

/** @param {string} address */
async function download(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} answers ${response.status}`);
  return response;
}

/** The engine's address changes with its contents, so a stored copy is never stale. */
async function engineBytes() {
  const address = beside("engine.wasm.gz");
  const cache = await openCache();
  const stored = await cache?.match(address);
  const bytes = await (stored ?? await download(address)).blob();
  const keep = () => stored ?? cache?.put(address, new Response(bytes)).catch(() => {}); // the disk may be full
  return { bytes, keep };
}

/** offline.js uses the same. There is none over plain HTTP, or where the browser stores nothing. */
async function openCache() {
  try {
    return await caches.open(`riplab ${new URL("..", import.meta.url)}`);
  } catch {
    return undefined;
  }
}

async function compile() {
  const { bytes, keep } = await engineBytes();
  // Some hosts have the browser unpack a .gz file on the way.
  const isPacked = new Uint8Array(await bytes.slice(0, 1).arrayBuffer())[0] === 0x1f;
  const stream = isPacked ? bytes.stream().pipeThrough(new DecompressionStream("gzip")) : bytes.stream();
  const program = await WebAssembly.compileStreaming(
    new Response(stream, { headers: { "Content-Type": "application/wasm" } }));
  keep();
  return program;
}

/** @implements {Transport} */
export class Engine {
  static async load() {
    const [program, script] = await Promise.all([compile(), download(beside("worker.js")).then((r) => r.text())]);
    // Both stay in memory, so that a worker can be started again offline.
    return new Engine(program, URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
  }

  /** @param {WebAssembly.Module} program @param {string} script */
  constructor(program, script) {
    this.program = program;
    this.script = script;
    /** @type {Map<number, {resolve: (answer: string) => void, reject: (problem: Error) => void}>} */
    this.waiting = new Map();
    this.calls = 0;
    /** @type {Worker | undefined} */
    this.worker = undefined;
  }

  startWorker() {
    const worker = new Worker(this.script);
    const crashed = () => this.end("The routers have run out of memory, or crashed. Try a smaller network or step.");
    worker.onerror = crashed;
    worker.onmessage = ({ data }) => {
      if (data.ended) return crashed();
      this.waiting.get(data.id)?.resolve(data.answer);
      this.waiting.delete(data.id);
    };
    worker.postMessage({ program: this.program });
    return worker;
  }

  /** @param {string} method @param {string} request @returns {Promise<string>} */
  send(method, request) {
    const id = ++this.calls;
    this.worker ??= this.startWorker();
    this.worker.postMessage({ id, method, request });
    return new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject }));
  }

  /**
   * Nothing is lost with a worker, since each call carries its whole story.
   * @param {string} reason
   */
  end(reason) {
    this.worker?.terminate();
    this.worker = undefined;
    for (const { reject } of this.waiting.values()) reject(new Error(reason));
    this.waiting.clear();
  }

  stop() {
    this.end("Stopped.");
  }
}
