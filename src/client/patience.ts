// Node's fetch gives up on an answer after 300 s of silence, and a service may rightly take longer: to read a large
// scan, or to make a download. Fetch has no option for that limit, but the dispatcher that sends its requests has.

interface Dispatcher {
  dispatch(options: object, handler: object): boolean;
}

/** The process's own dispatcher, which may be set up for a proxy. Undici 8 moved it, with a new kind of handler. */
function globalDispatcher(): Dispatcher {
  const generation = Number.parseInt(process.versions.undici ?? "", 10) >= 8 ? 2 : 1;
  return Reflect.get(globalThis, Symbol.for(`undici.globalDispatcher.${generation}`));
}

/**
 * Options for a request that waits for as long as its connection lives. A peer that has vanished is still noticed,
 * by TCP's keep-alive. Browsers ignore them.
 */
export const withoutTimeLimits: { dispatcher: Dispatcher } = {
  dispatcher: {
    dispatch: (options, handler) =>
      globalDispatcher().dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler),
  },
};
