import type { Layout } from "../../contract/arrays.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Params } from "../../contract/params.ts";
import type { Cost, Submission } from "../../contract/plan.ts";
import { checkAlgorithm } from "../../recon/index.ts";
import type { Files } from "../../scan/files.ts";
import { looksTransposed, scanShape } from "../../scan/layout.ts";
import type { Scan } from "../../scan/scan.ts";
import { describeScan, layoutsOf } from "../../scan/scan.ts";
import { costOf, passes } from "../blocks/cost.ts";
import { checkImage } from "../blocks/images.ts";
import type { PartSource } from "./files.ts";
import { closeFiles, openFiles } from "./files.ts";
import { whileUnchanged } from "./pinned.ts";

/** Whether only the values can tell a sinogram's rows from its columns. */
function isLayoutOpen({ sinogram }: Files, layouts: Layout[]): boolean {
  const { rows } = scanShape(sinogram.data.shape, "views-first");
  return layouts[0] === "views-first" && layouts.includes("detectors-first") && rows === 1;
}

/** Refuses a scan that is past a limit or whose images don't fit, and tells what its job will cost. */
export function admit(scan: Scan, limits: ScanLimits): Cost {
  const cost = costOf(scan, limits);
  for (const part of ["mask", "reference"] as const) {
    if (scan.files[part]) checkImage(scan.files[part].data, part, scan);
  }
  return cost;
}

/** The scan in the layout that its values show. They are read only if some layout is within the limits. */
export async function layOut(
  files: Files,
  params: Params,
  limits: ScanLimits,
  headersFirst = false,
): Promise<Scan> {
  const layouts = layoutsOf(files, params);
  const fits = (layout: Layout): boolean => passes(() => admit(describeScan(files, params, layout), limits));
  if (!isLayoutOpen(files, layouts) || (headersFirst && fits(layouts[0])) || !layouts.some(fits)) {
    return describeScan(files, params);
  }
  const { data } = files.sinogram;
  const isTransposed = looksTransposed({
    ...scanShape(data.shape, "views-first"),
    values: await data.read(),
  });
  return describeScan(files, params, isTransposed ? "detectors-first" : "views-first");
}

/** Opens a scan for as long as `use` takes. With `headersFirst`, no value is read if the likeliest layout fits. */
export async function withScan<T>(
  submission: Submission<PartSource>,
  { limits, headersFirst = false }: { limits: ScanLimits; headersFirst?: boolean },
  use: (scan: Scan) => T | Promise<T>,
): Promise<T> {
  const files = await openFiles(submission, limits);
  try {
    return await whileUnchanged(files, async () =>
      use(await layOut(files, submission.params, limits, headersFirst)),
    );
  } finally {
    await closeFiles(files);
  }
}

/** Refuses what parameters and headers show to be wrong or too large, and tells what the job will cost. */
export async function checkScan(
  submission: Submission<PartSource>,
  { limits }: { limits: ScanLimits },
): Promise<Cost> {
  checkAlgorithm(submission.params.algorithm);
  return withScan(submission, { limits, headersFirst: true }, (scan) => admit(scan, limits));
}
