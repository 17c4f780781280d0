import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { Plan } from "../contract/plan.ts";
import { type LoopProgress, reconstructSlice, type Solution } from "../recon/reconstruct.ts";
import { openSystem } from "../recon/system.ts";
import { indexAt, indicesOf } from "../scan/selection.ts";
import { pickViews } from "../scan/sinogram.ts";
import { checkMagnitude } from "../scan/values/line-integrals.ts";
import { imagesReader } from "./open/images.ts";
import { requireUnchanged } from "./open/pinned.ts";
import { readLineIntegrals, rowReader } from "./open/rows.ts";
import { describeScan, geometryOf, type Scan } from "./open/scan.ts";
import type { PipelineOptions } from "./options.ts";
import { reviewSlice } from "./review.ts";

/** `slice` counts among the selected slices. */
export type SliceProgress = LoopProgress & { slice: number };
export type SolvedSlice = Solution & { slice: number; kernel: Metrics["kernel"] };

/** Reconstructs a span of the selected slices, one after another. Each depends only on itself and the plan. */
export async function* solveSlices(
  { files }: Scan,
  { resolved }: Plan,
  span: Span,
  options: PipelineOptions,
  onProgress?: (progress: SliceProgress) => void,
): AsyncGenerator<SolvedSlice> {
  const scan = describeScan(files, resolved);
  const slices = Array.from({ length: span.stop - span.start }, (_, i) => span.start + i);
  const rowOf = (slice: number): number => indexAt(scan.slices, slice);
  const readRow = rowReader(scan, slices.map(rowOf));
  const readImages = imagesReader(scan, resolved.image.support, slices);
  const system = openSystem(geometryOf(scan), options);
  try {
    for (const slice of slices) {
      const all = await readLineIntegrals(readRow, rowOf(slice), scan.shape.rows, resolved.input);
      const sinogram = pickViews(checkMagnitude(all), indicesOf(scan.views)).values;
      const measurement = { sinogram, ...(await readImages(slice)) };
      const report = onProgress && ((progress: LoopProgress) => onProgress({ ...progress, slice }));
      const solution = reconstructSlice(system, measurement, resolved.algorithm, report);
      requireUnchanged(files);
      yield { slice, ...reviewSlice(solution, measurement, scan.size), kernel: system.kernel };
    }
  } finally {
    system.close();
  }
}
