import { setImmediate as tick } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MemoryGate } from "../../src/jobs/work/memory-gate.ts";
import { Slabs } from "../../src/jobs/work/slabs.ts";

describe("slabs", () => {
  it("reach every unfinished slice once, from slab 0 on", () => {
    const stacks = fc.record({
      slices: fc.integer({ min: 1, max: 500 }),
      work: fc.double({ min: 0, max: 1e13, noNaN: true }),
      finished: fc.uniqueArray(fc.nat(500), { maxLength: 400, size: "max" }),
    });
    fc.assert(
      fc.property(stacks, ({ slices, work, finished }) => {
        const estimate = { views: 10, detectors: 10, size: 10, memoryBytes: 1, slices, work };
        const slabs = new Slabs(estimate, new Set(finished));
        const done: number[] = [];
        for (let slab: number | undefined = 0; slab !== undefined; slab = slabs.after(slab)) {
          const { start = 0, stop = 0 } = slabs.remainder(slab) ?? {};
          expect(start < stop && finished.includes(start)).toBe(false);
          for (let slice = start; slice < stop; slice++) done.push(slice);
        }
        const unfinished = (slice: number) => !finished.includes(slice);
        expect(done.filter(unfinished).sort((a, b) => a - b)).toEqual(
          [...Array(slices).keys()].filter(unfinished),
        );
      }),
    );
  });
});

describe("the memory gate", () => {
  function gateOf(budget: number) {
    const gate = new MemoryGate(budget);
    const running = new Map<string, (value?: unknown) => void>();
    return {
      ask: (name: string, bytes: number, signal = new AbortController().signal) =>
        gate.run(bytes, signal, () => new Promise((end) => running.set(name, end))),
      async runningAfter(name?: string) {
        if (name) running.get(name)?.();
        if (name) running.delete(name);
        await tick();
        return [...running.keys()];
      },
    };
  }

  it("admits in order what fits, and an oversized task alone", async () => {
    const { ask, runningAfter } = gateOf(10);
    for (const [name, bytes] of Object.entries({ a: 6, b: 4, huge: 99, c: 1 })) void ask(name, bytes);
    expect(await runningAfter()).toEqual(["a", "b"]);
    expect(await runningAfter("a")).toEqual(["b"]);
    expect(await runningAfter("b")).toEqual(["huge"]);
    expect(await runningAfter("huge")).toEqual(["c"]);
  });

  it("lets a waiting task leave the line", async () => {
    const { ask, runningAfter } = gateOf(10);
    const cancel = new AbortController();
    const [, cancelled] = [ask("a", 6), ask("b", 6, cancel.signal), ask("c", 1)];
    cancel.abort(new Error("cancelled"));
    await expect(cancelled).rejects.toThrow("cancelled");
    expect(await runningAfter()).toEqual(["a", "c"]);
  });
});
