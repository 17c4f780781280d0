import { afterEach, expect, test } from "vitest";
import { JobCache } from "../../workers/job-cache.ts";
import { eventually } from "../support/processes.ts";

const events: string[] = [];
const [first, second] = [new JobCache(), new JobCache()];

function work(cache: typeof first, job: string, during: () => unknown = () => {}) {
  const open = async () => {
    events.push(`open ${job}`);
    return { memoryBytes: 1, close: async () => void events.push(`close ${job}`) };
  };
  return cache.use(job, open, async () => void (await during()));
}

afterEach(async () => {
  await Promise.all([first.makeRoom(), second.makeRoom()]);
  // Lets those notices arrive.
  await new Promise((resolve) => setTimeout(resolve, 20));
  events.length = 0;
});

test("a job is set up once for its slabs, and closed before the next job opens", async () => {
  for (const job of ["a", "a", "a", "b"]) await work(first, job);
  expect(events).toEqual(["open a", "close a", "open b"]);
});

test("a job is closed by itself after its last slab, and opened anew after a failure", async () => {
  await work(first, "a");
  await eventually(() => events.includes("close a"));
  await expect(work(first, "b", () => Promise.reject(new Error("failed")))).rejects.toThrow("failed");
  await work(first, "b");
  expect(events).toEqual(["open a", "close a", "open b", "close b", "open b"]);
});

test("a large job's memory is collected when it is closed", async () => {
  const memoryBytes = 2 ** 26;
  let memory: WeakRef<Uint8Array>;
  await first.use(
    "large",
    async () => ({ memoryBytes, bytes: new Uint8Array(memoryBytes), close: async () => {} }),
    async (kept) => {
      memory = new WeakRef(Reflect.get(kept, "bytes"));
    },
  );
  await first.makeRoom();
  expect(memory.deref()).toBeUndefined();
});

test("a thread that is at work keeps its job when another asks for room", async () => {
  await work(first, "a", async () => {
    await work(second, "b");
    await first.makeRoom();
    await eventually(() => events.includes("close b"));
  });
  await work(first, "a");
  expect(events).toEqual(["open a", "open b", "close b"]);
});
