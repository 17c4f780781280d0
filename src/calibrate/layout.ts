import type { Warning } from "../contract/problem.ts";
import { warning } from "../contract/warnings/index.ts";
import { Projections } from "../preprocess/projections.ts";
import { rowsIn } from "../scan/binning.ts";
import { looksSlicesFirst } from "../scan/layout.ts";
import type { Scan } from "../scan/scan.ts";
import { statedLayout } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import type { Draft } from "./draft.ts";
import { doubtSinogram } from "./geometry/lone-projection.ts";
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
  const [row] = await new Projections(scan, "flatFields").sample(
    rowsIn(scan.binning, sample.index).slice(0, 1),
  );
  return row.sinogram;
}

/** Names a layout that was guessed, or that the values put in doubt. */
export async function doubtLayout(scan: Scan, sample: Sample): Promise<Warning[]> {
  const { files, params, layout } = scan;
  const shape = scan.binning.stored;
  const isLoneRow = layout === "slices-first" && shape.rows === 1;
  if (statedLayout(files, params) || isLoneRow) return [];
  const reading = {
    shape: files.sinogram.data.shape,
    layout,
    views: shape.views,
    detectors: shape.detectors,
  };
  if (layout !== "views-first") return [warning("layout-transposed", reading)];
  const isInDoubt = scan.axis === "vertical" && (await holdsSinograms(scan, sample));
  return isInDoubt ? [warning("layout-doubtful", reading)] : [];
}

/** The formats in which cameras save a frame. */
const pictureFormats = ["tiff", "png", "jpeg", "fits", "edf"];

/** Names a lone matrix that looks like one projection. A list of angles, one for each view, vouches for it. */
export function doubtLoneMatrix({ scan, rows: [{ sinogram }], statedKind }: Draft): Warning[] {
  const { files, binning, angles, kind } = scan;
  if (binning.stored.rows > 1 || Array.isArray(angles?.angles)) return [];
  const { format, data } = files.sinogram;
  const isRaw = data.integer || kind !== "line-integrals";
  return doubtSinogram(sinogram, {
    camera: pictureFormats.includes(format) && isRaw && !angles,
    mayBeCounts: kind === "line-integrals" && !statedKind,
  });
}
