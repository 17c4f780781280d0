import { pauseAfter } from "../../../src/client/backoff.ts";
import { ApiError } from "../../../src/client/index.ts";
import { status } from "./connection.ts";

/**
 * Calls `retry` once, if the failure is one that may pass: as soon as the service is back, or else after a pause that
 * grows with the `failures` before this one. The signal calls it off.
 */
export function retryLater(error: unknown, failures: number, retry: () => void, signal: AbortSignal): void {
  if (signal.aborted || (error instanceof ApiError && error.problem.status < 429)) return;
  const waiting = new AbortController();
  const end = (): void => {
    clearTimeout(timer);
    waiting.abort();
  };
  const again = (): void => {
    end();
    retry();
  };
  // The client has been through the shortest pauses already.
  const timer = setTimeout(again, pauseAfter(failures + 3));
  status.onChange((now) => now === "online" && again(), waiting.signal);
  signal.addEventListener("abort", end, { signal: waiting.signal });
}
