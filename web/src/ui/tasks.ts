/** Hands out a signal per attempt. Each new attempt aborts the one before, and `parent` aborts them all. */
export function latestOnly(parent?: AbortSignal): () => AbortSignal {
  let current = new AbortController();
  parent?.addEventListener("abort", () => current.abort());
  return () => {
    current.abort();
    current = new AbortController();
    if (parent?.aborted) current.abort();
    return current.signal;
  };
}

/** Joins all calls within one frame into one. */
export function oncePerFrame(action: () => void): () => void {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      action();
    });
  };
}

export function onResize(element: Element, action: () => void, signal: AbortSignal): void {
  const observer = new ResizeObserver(oncePerFrame(action));
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}

/** Runs `action` once the calls have stopped for a moment. */
export function afterPause(action: () => void, signal?: AbortSignal): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => signal?.aborted || action(), 150);
  };
}
