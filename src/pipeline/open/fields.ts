import type { StoredArray } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { Layout, ScanShape } from "../../scan/geometry/layout.ts";
import { detectorMeans, pickViews, type Sinogram, transpose } from "../../scan/sinogram.ts";
import { flatsByTime, litFrames, meanWithoutOutliers, type TimedFlat } from "../../scan/values/flats.ts";
import { planeReader, wholeReader } from "./blocks.ts";
import type { Scan } from "./scan.ts";
import { unwrapped } from "./unwrapped.ts";

/** Where a flat or dark field's frames, rows and detectors lie in its array. */
interface FieldAxes {
  /** The axis along the rows, if each has its own values. */
  rows?: number;
  /** Whether the detectors run along the first axis, not the last. */
  detectorsFirst: boolean;
}

function axesOf(shape: number[], scan: ScanShape, layout: Layout): FieldAxes | undefined {
  const lengths = shape.filter((length) => length > 1);
  const isVector = lengths.length === 0 || (lengths.length === 1 && lengths[0] === scan.detectors);
  if (isVector) return { detectorsFirst: shape.at(-1) !== scan.detectors };
  if (shape.length > 3) return undefined;
  const orders = layout === "detectors-first" ? [true, false] : [false, true];
  const detectorsFirst = orders.find((first) => shape.at(first ? 0 : -1) === scan.detectors);
  if (detectorsFirst === undefined) return undefined;
  if (scan.rows === 1)
    return lengths.length <= 2 && (shape.length < 3 || shape[1] === 1) ? { detectorsFirst } : undefined;
  const candidates = shape.length === 2 ? [detectorsFirst ? 1 : 0] : layout === "slices-first" ? [0, 1] : [1];
  const rows = candidates.find((axis) => shape[axis] === scan.rows);
  return rows === undefined ? undefined : { rows, detectorsFirst };
}

/** Throws unless a flat or dark field fits the scan. */
export function checkField(
  field: StoredArray,
  part: "flat" | "dark",
  scan: ScanShape,
  layout: Layout,
): FieldAxes {
  const axes = axesOf(field.shape, scan, layout);
  if (axes) return axes;
  const frame = scan.rows > 1 ? `${scan.rows}, ${scan.detectors}` : `${scan.detectors}`;
  throw new ProblemError(
    422,
    "wrong-shape",
    `The ${part} field has the shape (${field.shape.join(", ")}), but a view of the sinogram has (${frame}). ` +
      `Send (${frame}) or (frames, ${frame}), with the pixels that the views have in their file.`,
  );
}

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
