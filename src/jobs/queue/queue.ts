import type { IterationReport } from "../../contract/tasks.ts";
import type { Outcome } from "../store/job-folder.ts";

/** One slab of a job's slices. The first also plans the job. */
export interface Task {
  jobId: string;
  slab: number;
}

/** `handed-back`: this process is stopping, and another should take the task. `yielded`: it is to wait behind the others. */
export type TaskEnd = "done" | "handed-back" | "yielded";
/** Never rejects. */
export type TaskHandler = (task: Task) => Promise<TaskEnd>;

/** News for those who follow a job. It may get lost; the store has the last word. */
export type Notice =
  | ({ type: "iteration" } & IterationReport)
  | { type: "changed" | "deleted"; jobId: string }
  | { type: "finished"; jobId: string; state: Outcome["state"]; seconds: number };

/** Says who works next, first in first out, and carries notices. It may forget everything at any time. */
export interface TaskQueue {
  readonly name: "embedded" | "redis";
  /** Rejects quickly, with a problem, if the queue can't take a task. */
  check(): Promise<void>;
  /** Does nothing if the same task is waiting or running. */
  add(task: Task): Promise<void>;
  /** Those of these jobs that have no task waiting or running. Its cost does not grow with the queue. */
  withoutTasks(jobIds: string[]): Promise<string[]>;
  /** The jobs of the first so many tasks that wait. */
  firstWaiting(count: number): Promise<string[]>;
  /** Starts to take tasks. Returns how to stop, which settles once those that were taken have ended. */
  work(handler: TaskHandler, concurrency: number): () => Promise<void>;
  publish(notice: Notice): void;
  subscribe(listener: (notice: Notice) => void): void;
  close(): void;
}

export function taskKey({ jobId, slab }: Task): string {
  return `${jobId}.${slab}`;
}
