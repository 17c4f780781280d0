import { workerData } from "node:worker_threads";
import {
  stopOrders,
  type TaskReply,
  type TaskRequest,
  type Tasks,
  type ThreadSetup,
} from "../src/contract/tasks.ts";
import { DamagedSlice, knownProblem } from "../src/jobs/store/files.ts";
import type { PipelineOptions } from "../src/pipeline/index.ts";

const { limits, kernel, threads, busy } = workerData as ThreadSetup;

export const options = { limits, kernel };

/** This thread, and its share of the pool's idle ones. */
function availableThreads(): number {
  return Math.max(1, Math.floor(threads / Math.max(1, Atomics.load(busy, 0))));
}

/** The options for work on so many slices. A stack keeps all threads busy by itself, and borrows none. */
export function optionsFor(slices: number): PipelineOptions {
  return slices < threads ? { ...options, threads: availableThreads } : options;
}

let stopFlag: Int32Array | undefined;

/** Ends the current task if it is no longer wanted. */
export function throwIfStopped(): void {
  if (stopFlag && Atomics.load(stopFlag, 0) === stopOrders.end) throw new Error("The task was stopped");
}

export const isPauseAsked = (): boolean => !!stopFlag && Atomics.load(stopFlag, 0) === stopOrders.pause;

/** A thread's entry point for a set of tasks. An error that is not a user's counts as a crash. */
export function serveTasks(tasks: Tasks): (request: TaskRequest) => Promise<TaskReply> {
  return async ({ name, input, stop }) => {
    stopFlag = stop;
    try {
      return { value: name === undefined ? undefined : await tasks[name](input as never) };
    } catch (error) {
      if (error instanceof DamagedSlice) return { damagedSlice: error.slice };
      const problem = knownProblem(error)?.problem;
      if (!problem) throw error;
      return { problem };
    }
  };
}
