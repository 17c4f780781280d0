// Redis takes a worker for dead when it has itself stalled, and hands its task to another. The store knows better.
import { randomUUID } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { ifPresent, removeFile } from "../store/files.ts";
import { repeat } from "../timing.ts";

const beatMs = 400;
/** Hosts' clocks differ, so silence is timed by our own. */
const silentBeats = 5;

/** Whether a run that is alive holds the claim. It takes a moment only if there is one. */
export async function isClaimed(path: string, signal: AbortSignal): Promise<boolean> {
  const read = (): Promise<string | undefined> => ifPresent(readFile(path, "latin1"));
  const first = await read();
  for (let beats = 0; first !== undefined && beats < silentBeats; beats++) {
    await sleep(beatMs, undefined, { signal });
    const now = await read();
    if (now !== first) return now !== undefined;
  }
  return false;
}

/** Holds a claim while the work lasts. Work that is done within a beat writes nothing. */
export async function whileClaimed<T>(path: string, work: () => Promise<T>): Promise<T> {
  const done = new AbortController();
  let beats = 0;
  const beat = async (): Promise<void> => {
    if (beats++ > 0) await writeFile(path, randomUUID());
  };
  const beating = repeat(beat, beatMs, done.signal, () => {});
  try {
    return await work();
  } finally {
    done.abort();
    await beating;
    if (beats > 1) await removeFile(path);
  }
}
