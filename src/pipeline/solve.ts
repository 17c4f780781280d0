import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { Plan } from "../contract/plan.ts";
import { type LoopProgress, reconstructSlice, type Solution } from "../recon/reconstruct.ts";
import { openSystem, type System } from "../recon/system.ts";
import { indexAt, indicesOf } from "../scan/selection.ts";
import { pickViews } from "../scan/sinogram.ts";
import { checkMagnitude } from "../scan/values/line-integrals.ts";
import { expectImages, imagesReader } from "./open/images.ts";
import { requireUnchanged } from "./open/pinned.ts";
import { expectRows, lineIntegralsReader } from "./open/rows.ts";
import { describeScan, geometryOf, type Scan } from "./open/scan.ts";
import type { PipelineOptions } from "./options.ts";
import { reviewSlice } from "./review.ts";

/** `slice` counts among the selected slices. */
export type SliceProgress = LoopProgress & { slice: number };
export type SolvedSlice = Solution & { slice: number; kernel: Metrics["kernel"] };

/** A planned scan with all that its geometry needs set up. It solves any number of spans, one after another. */
export class Solver {
  readonly #scan: Scan;
  readonly #resolved: Plan["resolved"];
  readonly #system: System;

  constructor({ files }: Pick<Scan, "files">, { resolved }: Plan, options: PipelineOptions) {
    this.#scan = describeScan(files, resolved);
    this.#resolved = resolved;
    expectRows(this.#scan, indicesOf(this.#scan.slices), resolved.input);
    expectImages(this.#scan);
    this.#system = openSystem(geometryOf(this.#scan), options);
  }

  /** Reconstructs a span of the selected slices. Each depends only on itself and the plan. */
  async *solve(span: Span, onProgress?: (progress: SliceProgress) => void): AsyncGenerator<SolvedSlice> {
    const [scan, resolved, system] = [this.#scan, this.#resolved, this.#system];
    const slices = Array.from({ length: span.stop - span.start }, (_, i) => span.start + i);
    const rowOf = (slice: number): number => indexAt(scan.slices, slice);
    const readRow = lineIntegralsReader(scan, slices.map(rowOf), resolved.input);
    const readImages = imagesReader(scan, resolved.image.support, slices);
    for (const slice of slices) {
      const all = await readRow(rowOf(slice));
      const sinogram = pickViews(checkMagnitude(all), indicesOf(scan.views)).values;
      const measurement = { sinogram, ...(await readImages(slice)) };
      const report = onProgress && ((progress: LoopProgress) => onProgress({ ...progress, slice }));
      const solution = reconstructSlice(system, measurement, resolved.algorithm, report);
      requireUnchanged(scan.files);
      yield { slice, ...reviewSlice(solution, measurement, scan.size), kernel: system.kernel };
    }
  }

  close(): void {
    this.#system.close();
  }
}

/** Reconstructs one span, with a `Solver` of its own. */
export async function* solveSlices(
  scan: Scan,
  plan: Plan,
  span: Span,
  options: PipelineOptions,
  onProgress?: (progress: SliceProgress) => void,
): AsyncGenerator<SolvedSlice> {
  const solver = new Solver(scan, plan, options);
  try {
    yield* solver.solve(span, onProgress);
  } finally {
    solver.close();
  }
}
