import type { Warning } from "../../contract/problem.ts";
import { keepsPixels, rowsIn } from "../../scan/binning.ts";
import { type Layout, looksSlicesFirst } from "../../scan/geometry/layout.ts";
import { doubtSinogram } from "../../scan/geometry/lone-projection.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import type { Kind } from "../../scan/values/intensity.ts";
import { storedRowReader } from "../open/rows.ts";
import { type Scan, statedLayout } from "../open/scan.ts";
import type { Sample } from "./samples.ts";

/** Whether a stack that is read as projections holds sinograms. So few "views" would fit any image. */
async function holdsSinograms(scan: Scan, sample: Sample): Promise<boolean> {
  const { files, layouts, binning } = scan;
  const shape = binning.stored;
  if (!layouts.includes("slices-first") || shape.rows <= shape.views) return false;
  const middle = Math.floor(shape.views / 2);
  const values = await files.sinogram.data.readFrames({ start: middle, stop: middle + 1 });
  return looksSlicesFirst(
    { views: shape.rows, detectors: shape.detectors, values },
    await storedRow(scan, sample),
  );
}

/** A sample as the file holds it. The layout is the file's, whatever is cut from it. */
async function storedRow(scan: Scan, sample: Sample): Promise<Sinogram> {
  if (keepsPixels(scan.binning)) return sample.raw.sinogram;
  const [row] = rowsIn(scan.binning, sample.row);
  return (await storedRowReader(scan, [row])(row)).sinogram;
}

export const layoutWords: Record<Layout, string> = {
  "views-first": "with its views first",
  "detectors-first": "transposed, with one column per view",
  "slices-first": "as one sinogram after another",
};

/** Names a layout that was guessed, or that the values put in doubt. */
export async function doubtLayout(scan: Scan, sample: Sample): Promise<Warning[]> {
  const { files, params, layout } = scan;
  const shape = scan.binning.stored;
  const isLoneRow = layout === "slices-first" && shape.rows === 1;
  if (statedLayout(files, params) || isLoneRow) return [];
  const reading =
    `The array of shape (${files.sinogram.data.shape.join(", ")}) was read ${layoutWords[layout]}: ` +
    `${shape.views} views of ${shape.detectors} detectors.`;
  if (layout !== "views-first") {
    return [{ code: "layout-transposed", detail: `${reading} Set input.layout to say otherwise.` }];
  }
  if (scan.axis !== "vertical" || !(await holdsSinograms(scan, sample))) return [];
  const detail = `${reading} Its values suggest reading it ${layoutWords["slices-first"]}. For that, set input.layout to "slices-first".`;
  return [{ code: "layout-doubtful", detail }];
}

/** The formats in which cameras save a frame. */
const pictureFormats = ["tiff", "png", "jpeg", "fits", "edf"];

/** Names a lone matrix that looks like one projection. A list of angles, one for each view, vouches for it. */
export function doubtLoneMatrix(scan: Scan, sinogram: Sinogram, kind: Kind): Warning[] {
  const { files, binning, angles } = scan;
  if (binning.stored.rows > 1 || Array.isArray(angles?.angles)) return [];
  const { format, data } = files.sinogram;
  const isRaw = data.integer || kind !== "line-integrals";
  return doubtSinogram(sinogram, {
    camera: pictureFormats.includes(format) && isRaw && !angles,
    mayBeCounts: kind === "line-integrals" && !scan.kind,
  });
}
