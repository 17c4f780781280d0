import type { Warning } from "../../contract/problem.ts";
import { type Layout, looksSlicesFirst, mayBeTransposed } from "../../scan/geometry/layout.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { isLayoutOpen } from "../open/open.ts";
import { type Scan, statedLayout } from "../open/scan.ts";

/** Whether a stack that is read as projections holds sinograms. Those have more views than it has rows. */
async function holdsSinograms({ files, layouts, shape }: Scan, row: Sinogram): Promise<boolean> {
  if (!layouts.includes("slices-first") || shape.rows <= shape.views) return false;
  const middle = Math.floor(shape.views / 2);
  const values = await files.sinogram.data.readFrames({ start: middle, stop: middle + 1 });
  return looksSlicesFirst({ views: shape.rows, detectors: shape.detectors, values }, row);
}

/** Another layout that one row of a scan, read with its views first, would suit better. */
async function rivalLayout(scan: Scan, row: Sinogram): Promise<Layout | undefined> {
  if (isLayoutOpen(scan.files, scan.layouts)) return mayBeTransposed(row) ? "detectors-first" : undefined;
  return (await holdsSinograms(scan, row)) ? "slices-first" : undefined;
}

const readings: Record<Layout, string> = {
  "views-first": "with its views first",
  "detectors-first": "transposed, with one column per view",
  "slices-first": "as one sinogram after another",
};

/** Names a layout that was guessed, or that the values put in doubt. */
export async function doubtLayout(scan: Scan, row: Sinogram): Promise<Warning[]> {
  const { files, params, layout, shape } = scan;
  const isLoneRow = layout === "slices-first" && shape.rows === 1;
  if (statedLayout(files, params) || isLoneRow) return [];
  const reading =
    `The array of shape (${files.sinogram.data.shape.join(", ")}) was read ${readings[layout]}: ` +
    `${shape.views} views of ${shape.detectors} detectors.`;
  if (layout !== "views-first") {
    return [{ code: "layout-transposed", detail: `${reading} Set input.layout to say otherwise.` }];
  }
  const rival = await rivalLayout(scan, row);
  if (!rival) return [];
  const detail = `${reading} Its values suggest reading it ${readings[rival]}. For that, set input.layout to "${rival}".`;
  return [{ code: "layout-doubtful", detail }];
}
