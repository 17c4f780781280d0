import { Lanes } from "./lanes.ts";
import { type Notice, type Task, type TaskHandler, type TaskQueue, taskKey } from "./queue.ts";

/** The queue of a single process. It lives in memory, and is filled again from the store at start. */
export class EmbeddedQueue implements TaskQueue {
  readonly name = "embedded";
  private readonly lanes = new Lanes();
  /** The keys of the tasks that wait or run. */
  private readonly known = new Set<string>();
  private readonly running = new Map<string, Promise<void>>();
  private readonly tasksByJob = new Map<string, number>();
  private readonly listeners: ((notice: Notice) => void)[] = [];
  private worker?: { handler: TaskHandler; concurrency: number };

  async check(): Promise<void> {}

  async add(task: Task): Promise<void> {
    if (this.known.has(taskKey(task))) return;
    this.known.add(taskKey(task));
    this.lanes.add(task);
    this.count(task, 1);
    this.dispatch();
  }

  private count({ jobId }: Task, change: number): void {
    const tasks = (this.tasksByJob.get(jobId) ?? 0) + change;
    if (tasks > 0) this.tasksByJob.set(jobId, tasks);
    else this.tasksByJob.delete(jobId);
  }

  async withoutTasks(jobIds: string[]): Promise<string[]> {
    return jobIds.filter((jobId) => !this.tasksByJob.has(jobId));
  }

  async firstWaiting(count: number): Promise<string[]> {
    return this.lanes
      .heads()
      .slice(0, count)
      .map(({ jobId }) => jobId);
  }

  work(handler: TaskHandler, concurrency: number): () => Promise<void> {
    this.worker = { handler, concurrency };
    this.dispatch();
    return async () => {
      this.worker = undefined;
      await Promise.all(this.running.values());
    };
  }

  private dispatch(): void {
    while (this.worker && this.running.size < this.worker.concurrency) {
      const task = this.lanes.take();
      if (!task) return;
      const [key, began] = [taskKey(task), performance.now()];
      // The handler starts a tick later, when the task counts as running.
      const ended = Promise.resolve(task)
        .then(this.worker.handler)
        .then((result) => {
          this.running.delete(key);
          this.lanes.charge(task, performance.now() - began);
          if (result === "done") {
            this.known.delete(key);
            this.count(task, -1);
          } else this.lanes.add(task);
          this.dispatch();
        });
      this.running.set(key, ended);
    }
  }

  publish(notice: Notice): void {
    for (const listener of this.listeners) listener(notice);
  }

  subscribe(listener: (notice: Notice) => void): void {
    this.listeners.push(listener);
  }

  close(): void {}
}
