import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Piscina } from "piscina";
import { ProblemError } from "../contract/problem.ts";
import {
  type IterationReport,
  stopOrders,
  type TaskReply,
  type TaskRequest,
  type Tasks,
  type ThreadSetup,
} from "../contract/tasks.ts";
import { DamagedSlice } from "./store/files.ts";

/** The path of a built file, whether this code runs from the sources or from the build. */
export function builtPath(name: string): string {
  return join(dirname(createRequire(import.meta.url).resolve("proxtomo/package.json")), "dist", name);
}

const sharedInteger = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));

export interface ThreadPoolOptions extends Pick<ThreadSetup, "limits" | "kernel" | "threads"> {
  /** The threads' entry point. */
  file: string;
  /** Threads that stay up while idle. Default: all. */
  warmThreads?: number;
  /** How far the threads stand back for the event loop, as in nice(1). */
  nice?: number;
  /** How long a stopped task gets to end by itself, which keeps its thread warm. Default: no time. */
  graceMs?: number;
  log: { error(details: object, message: string): void };
}

/** Threads that live across tasks. One that crashes or is stopped is replaced at once. */
export class ThreadPool<T extends Tasks> {
  private readonly piscina: Piscina<TaskRequest, TaskReply>;
  private readonly busy = sharedInteger();
  private readonly graceMs: number;

  constructor(options: ThreadPoolOptions) {
    const { file, limits, kernel, threads, warmThreads = threads, nice = 0, graceMs = 0, log } = options;
    this.graceMs = graceMs;
    this.piscina = new Piscina({
      filename: file,
      workerData: { limits, kernel, threads, busy: this.busy } satisfies ThreadSetup,
      minThreads: warmThreads,
      maxThreads: threads,
      idleTimeout: 300_000,
      niceIncrement: nice,
      // Idle threads keep their event loop running, so that finalizers give memory back.
      atomics: "disabled",
      stricterFIFO: true,
      recordTiming: false,
    });
    this.piscina.on("error", (err) => log.error({ err }, "an idle thread crashed"));
  }

  /** Waits until the threads have loaded their code. Rejects if they can't, which Piscina would try for ever. */
  async warmUp(): Promise<void> {
    const crashed = new Promise((_, reject) => this.piscina.once("error", reject));
    const loaded = Promise.all(Array.from({ length: this.piscina.minThreads }, () => this.piscina.run({})));
    await Promise.race([loaded, crashed]).catch((error: Error) => {
      throw new Error(`The threads can't start: ${error.message}. Install proxtomo again.`);
    });
  }

  /** The signal stops the task, if need be by ending its thread, and its reason is thrown. `pause` asks it to set its work aside. */
  async run<Name extends keyof T & string>(
    name: Name,
    input: Parameters<T[Name]>[0],
    signal: AbortSignal,
    pause?: AbortSignal,
  ): Promise<Awaited<ReturnType<T[Name]>>> {
    signal.throwIfAborted();
    const stop = sharedInteger();
    const terminate = new AbortController();
    let grace: NodeJS.Timeout | undefined;
    const askToStop = (): void => {
      Atomics.store(stop, 0, stopOrders.end);
      grace = setTimeout(() => terminate.abort(), this.graceMs);
    };
    const askToPause = (): unknown => Atomics.compareExchange(stop, 0, 0, stopOrders.pause);
    if (pause?.aborted) askToPause();
    pause?.addEventListener("abort", askToPause);
    signal.addEventListener("abort", askToStop);
    Atomics.add(this.busy, 0, 1);
    try {
      const reply = await this.piscina.run({ name, input, stop }, { signal: terminate.signal });
      if ("value" in reply) return reply.value as Awaited<ReturnType<T[Name]>>;
      if ("damagedSlice" in reply) throw new DamagedSlice(reply.damagedSlice);
      throw new ProblemError(reply.problem.status, reply.problem.code, reply.problem.detail);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      Atomics.sub(this.busy, 0, 1);
      signal.removeEventListener("abort", askToStop);
      pause?.removeEventListener("abort", askToPause);
      clearTimeout(grace);
    }
  }

  onIteration(listener: (report: IterationReport) => void): void {
    this.piscina.on("message", listener);
  }

  close(): Promise<void> {
    return this.piscina.destroy();
  }
}
