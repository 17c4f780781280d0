import { detectorMeans, pickViews, type Sinogram, transpose } from "../../scan/sinogram.ts";
import { flatsByTime, litFrames, meanWithoutOutliers, type TimedFlat } from "../../scan/values/flats.ts";
import { planeReader, wholeReader } from "./blocks.ts";
import { checkField } from "./field-axes.ts";
import type { Scan } from "./scan.ts";
import { unwrapped } from "./unwrapped.ts";

type Part = "flat" | "dark";

/** The number of flat frames. */
export function countFlats({ flat, binning, layout }: Scan): number {
  if (!flat) return 0;
  const { rows, detectors } = binning.stored;
  const frame =
    checkField(flat, "flat", binning.stored, layout).rows === undefined ? detectors : rows * detectors;
  return Math.ceil(flat.shape.reduce((count, length) => count * length, 1) / frame);
}

/** Gives a row of each flat or dark frame, if the scan has any. */
export function framesReader(
  scan: Scan,
  part: Part,
  wanted: number[],
): ((row: number) => Promise<Sinogram>) | undefined {
  if (!scan[part]) return undefined;
  const field = unwrapped(scan[part], scan);
  const axes = checkField(field, part, scan.binning.stored, scan.layout);
  const { detectors } = scan.binning.stored;
  const isStack = field.shape.length === 3 && axes.rows !== undefined;
  const read = isStack ? planeReader(field, axes.rows === 0 ? 0 : 1, wanted) : wholeReader(field);
  return async (row) => {
    const values = await read(row);
    if (values.length === 1)
      return { views: 1, detectors, values: new Float32Array(detectors).fill(values[0]) };
    const count = values.length / detectors;
    const frames: Sinogram = axes.detectorsFirst
      ? transpose({ views: detectors, detectors: count, values })
      : { views: count, detectors, values };
    return isStack || axes.rows === undefined ? frames : pickViews(frames, [row]);
  };
}

/** A row of a flat or dark field: a value per detector, and the same for each time at which its frames were taken. */
interface Field {
  mean: Float32Array;
  timed: TimedFlat[];
}

export function fieldReader(
  scan: Scan,
  part: Part,
  wanted: number[],
): ((row: number) => Promise<Field>) | undefined {
  const read = framesReader(scan, part, wanted);
  if (!read) return undefined;
  const { dropStrayHits, flatViews = [0] } = scan.params.input ?? {};
  const meanOf = dropStrayHits ? meanWithoutOutliers : detectorMeans;
  return async (row) => {
    const frames = await read(row);
    const used = dropStrayHits && part === "flat" ? litFrames(frames) : [...Array(frames.views).keys()];
    const timed = flatsByTime(frames, used, part === "flat" ? flatViews : [0], meanOf);
    const mean = timed[0].flat.map(
      (_, d) => timed.reduce((total, { flat }) => total + flat[d], 0) / timed.length,
    );
    return { mean, timed };
  };
}
