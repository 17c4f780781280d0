import { constants, open, readFile } from "node:fs/promises";
import { ProblemError } from "../../contract/problem.ts";
import { ifPresent } from "../store/files.ts";
import { repeat } from "../timing.ts";

const tickMs = 250;
/** A tick that comes later than this found its process suspended, and the rest of the gap doesn't count. */
const longestTickMs = 2 * tickMs;
/** The file is overwritten in place at this length, so it needs no more room and no lock. */
const fileBytes = 60;

/** The milliseconds of all work, the time up to which they reach, and those of them that were spent on the slices. */
function totalsIn(text: string): [all: number, until: number, solving: number] {
  const [all = 0, until = 0, solving = 0] = text.match(/\d+/g)?.map(Number) ?? [];
  return [all, until, solving];
}

/**
 * Adds a span of work to a job's file, and returns the total. The file also says up to when the total reaches, so that
 * a time in which several threads or workers were busy counts once, and a write that another overtakes loses nothing.
 */
async function addSpan(path: string, start: number, stop: number, isSolving: boolean): Promise<number> {
  const file = await open(path, constants.O_RDWR | constants.O_CREAT);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(fileBytes), 0, fileBytes, 0);
    const [total, until, solving] = totalsIn(buffer.toString("latin1", 0, bytesRead));
    const added = stop - Math.max(start, until);
    if (added <= 0) return total;
    await file.write(`${total + added} ${stop} ${solving + (isSolving ? added : 0)}`.padEnd(fileBytes), 0);
    return total + added;
  } finally {
    await file.close();
  }
}

/** The time in which any thread has worked on a job's slices. */
export async function solvingMs(path: string): Promise<number> {
  return totalsIn((await ifPresent(readFile(path, "latin1"))) ?? "")[2];
}

function tooSlow(maxSeconds: number): ProblemError {
  const detail =
    `The job was not done after ${maxSeconds} s of work (PROXTOMO_MAX_JOB_SECONDS). ` +
    "Ask for fewer slices, views, pixels or iterations.";
  return new ProblemError(413, "time-limit-exceeded", detail);
}

/** Counts the time in which a thread works on a job, and stops the work once all of that time is past the limit. */
export class WorkClock {
  constructor(
    private readonly path: string,
    private readonly maxSeconds: number,
    private readonly stop: AbortController,
  ) {}

  async during<T>(work: () => Promise<T>, isSolving = false): Promise<T> {
    let last = Date.now();
    const count = (): Promise<number> => {
      const start = Math.max(last, Date.now() - longestTickMs);
      last = Date.now();
      // A deleted job or a full disk shows when a slice is stored.
      return addSpan(this.path, start, last, isSolving).catch(() => 0);
    };
    const check = async (): Promise<void> => {
      if ((await count()) > this.maxSeconds * 1000) this.stop.abort(tooSlow(this.maxSeconds));
    };
    const done = new AbortController();
    const ticking = repeat(check, tickMs, done.signal, () => {});
    try {
      return await work();
    } finally {
      done.abort();
      await ticking;
      await count();
    }
  }
}
