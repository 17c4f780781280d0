// The one way from a plan to its slices. The library, the command and the service differ in where the slices go, and
// in which thread calls this for which of them.
import { setImmediate } from "node:timers/promises";
import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { Plan } from "../contract/plan.ts";
import type { Scan } from "../scan/scan.ts";
import type { Checkpoints } from "./blocks/checkpoints.ts";
import type { PipelineOptions } from "./options.ts";
import { type SliceProgress, type SolvedSlice, Solver } from "./solve.ts";

export interface Sink {
  /** Those of the selected slices that it wants. */
  slices: Span;
  write(solved: SolvedSlice): unknown;
  /** `done` is the share of its slices. It may throw to stop the run. */
  onProgress?(progress: SliceProgress, done: number): void;
  signal?: AbortSignal;
  checkpoints?: Checkpoints;
}

export async function run(
  solver: Solver,
  { slices, write, onProgress, signal, checkpoints }: Sink,
): Promise<Metrics> {
  const metrics: Metrics = { kernel: "wasm", slices: [] };
  const report = (progress: SliceProgress): void => {
    const { slice, together, fraction } = progress;
    onProgress?.(progress, (slice - slices.start + together * fraction) / (slices.stop - slices.start));
    signal?.throwIfAborted();
  };
  for await (const solved of solver.solve(slices, report, checkpoints)) {
    await write(solved);
    metrics.kernel = solved.kernel;
    metrics.slices.push(solved.metrics);
    // Timers and signals get their turn between slices.
    await setImmediate();
    signal?.throwIfAborted();
  }
  return metrics;
}

/** A run with a solver of its own. */
export function runOnce(scan: Scan, plan: Plan, options: PipelineOptions, sink: Sink): Promise<Metrics> {
  const solver = new Solver(scan, plan, options);
  return run(solver, sink).finally(() => solver.close());
}
