// Runs the engine. The site has Go's loader, which defines Go, in front of this file.

/**
 * @typedef {object} Globals
 * @property {new () => {importObject: WebAssembly.Imports, run(instance: WebAssembly.Instance): Promise<void>}} Go
 * @property {(method: string, request: string, answer: (text: string) => void) => void} riplabCall
 */
const globals = /** @type {Globals} */ (/** @type {unknown} */ (self));

/** @param {WebAssembly.Module} program */
async function startEngine(program) {
  const go = new globals.Go();
  const ended = () => postMessage({ ended: true });
  // By the time that run returns, the engine has defined riplabCall.
  go.run(await WebAssembly.instantiate(program, go.importObject)).then(ended, ended);
}

let started = Promise.resolve();

onmessage = async ({ data: { program, id, method, request } }) => {
  try {
    if (program) started = startEngine(program);
    await started;
    if (id) globals.riplabCall(method, request, (answer) => postMessage({ id, answer }));
  } catch {
    postMessage({ ended: true });
  }
};
