import { laneOf, type Task, taskFromKey, taskKey } from "./queue.ts";

interface Lane {
  tier: number;
  /** Milliseconds. */
  clock: number;
  /** In falling order, so the next is the last. */
  keys: string[];
}

/** The waiting tasks of one process, in the order that `TaskQueue` describes. `redis/scripts.ts` is its twin. */
export class Lanes {
  private readonly lanes = new Map<string, Lane>();
  /** For each tier, the clock of the lane that was served last. */
  private readonly served: number[] = [];

  add(task: Task): void {
    const lane = this.lanes.get(laneOf(task)) ?? { tier: task.tier, clock: 0, keys: [] };
    this.lanes.set(laneOf(task), lane);
    if (lane.keys.length === 0) lane.clock = Math.max(lane.clock, this.served[task.tier] ?? 0);
    const key = taskKey(task);
    const before = lane.keys.findIndex((other) => other < key);
    lane.keys.splice(before < 0 ? lane.keys.length : before, 0, key);
  }

  take(): Task | undefined {
    const [lane] = this.inTurn();
    if (!lane) return undefined;
    // The millisecond lets lanes whose clocks agree take turns.
    this.served[lane.tier] = lane.clock++;
    return taskFromKey(lane.keys.pop() as string);
  }

  charge(task: Task, milliseconds: number): void {
    (this.lanes.get(laneOf(task)) as Lane).clock += milliseconds;
  }

  heads(): Task[] {
    return this.inTurn().map(({ keys }) => taskFromKey(keys.at(-1) as string));
  }

  private inTurn(): Lane[] {
    return [...this.lanes.values()]
      .filter(({ keys }) => keys.length > 0)
      .sort((a, b) => a.tier - b.tier || a.clock - b.clock);
  }
}
