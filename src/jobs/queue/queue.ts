import type { IterationReport } from "../../contract/tasks.ts";
import type { Outcome } from "../store/job-folder.ts";

/** One slab of a job's slices. The first also plans the job. */
export interface Task {
  jobId: string;
  slab: number;
  /** Its place in `tiers`. */
  tier: number;
  owner: string;
  /** An owner's jobs go in this order: 0 if it is over in a moment, 1 for another single slice, and 2 for a volume. */
  bulk: number;
}

/** No task is taken while one of an earlier tier waits. */
export const tiers = ["trial", "high", "normal", "low"] as const;

/** `handed-back`: it is not finished, and is to wait again. */
export type TaskEnd = "done" | "handed-back";
/** Never rejects. */
export type TaskHandler = (task: Task) => Promise<TaskEnd>;

/** News for those who follow a job. It may get lost; the store has the last word. */
export type Notice =
  | ({ type: "iteration" } & IterationReport)
  | { type: "changed" | "deleted"; jobId: string }
  | { type: "finished"; jobId: string; state: Outcome["state"]; seconds: number };

/**
 * Says who works next, and carries notices. It may forget everything at any time.
 *
 * An owner's tasks of one tier wait in a lane, the oldest job first. The lanes of a tier share the threads by start-time
 * fair queueing: each has a clock of the time that its tasks took, and the one that is furthest behind goes next. A lane
 * that was empty joins at the clock of the last one served, so nobody saves up a claim.
 */
export interface TaskQueue {
  readonly name: "embedded" | "redis";
  /** Rejects quickly, with a problem, if the queue can't take a task. */
  check(): Promise<void>;
  /** Does nothing if the same task is waiting or running. */
  add(task: Task): Promise<void>;
  /** Those of these jobs that have no task waiting or running. Its cost does not grow with the queue. */
  withoutTasks(jobIds: string[]): Promise<string[]>;
  /** The jobs at the heads of the first so many lanes. */
  firstWaiting(count: number): Promise<string[]>;
  /** Starts to take tasks. Returns how to stop, which settles once those that were taken have ended. */
  work(handler: TaskHandler, concurrency: number): () => Promise<void>;
  publish(notice: Notice): void;
  subscribe(listener: (notice: Notice) => void): void;
  close(): void;
}

export const laneOf = ({ tier, owner }: Task): string => `${tier} ${owner}`;

/** A task as text. A lane's keys sort in the order in which they are taken. */
export function taskKey(task: Task): string {
  return `${laneOf(task)} ${task.bulk} ${task.jobId} ${String(task.slab).padStart(6, "0")}`;
}

export function taskFromKey(key: string): Task {
  const [tier, owner, bulk, jobId, slab] = key.split(" ");
  return { jobId, slab: Number(slab), tier: Number(tier), owner, bulk: Number(bulk) };
}
