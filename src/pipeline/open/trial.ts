import type { ScanLimits } from "../../contract/limits.ts";
import { middleSlice, type Submission } from "../../contract/plan.ts";
import { withScan } from "./open.ts";

/** The row of the file that a trial shows unless it is told another: the first of the middle slice. */
export function middleRowOf(submission: Submission, { limits }: { limits: ScanLimits }): Promise<number> {
  return withScan(submission, { limits, headersFirst: true }, ({ shape, binning, depth }) =>
    depth ? middleSlice(depth) : middleSlice(shape.rows) * binning.height,
  );
}
