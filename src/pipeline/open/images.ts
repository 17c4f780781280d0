import type { StoredArray } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { Disc } from "../../contract/scan-params.ts";
import { rowsIn } from "../../scan/binning.ts";
import { discMask } from "../../scan/extent/disc.ts";
import { indexAt } from "../../scan/selection.ts";
import { type PlaneReader, planeReader, wholeReader } from "./blocks.ts";
import type { Scan } from "./scan.ts";

/** Throws unless a mask or reference is one image, or one for each of the file's or the selected slices. */
export function checkImage({ shape }: StoredArray, part: "mask" | "reference", scan: Scan): void {
  const { size } = scan;
  const counts = [1, scan.binning.stored.rows, scan.shape.rows, scan.slices.count];
  const isStack = shape.length === 3 && counts.includes(shape[0]);
  if ((shape.length === 2 || isStack) && shape.at(-1) === size && shape.at(-2) === size) return;
  const stack = scan.shape.rows > 1 ? ` or (${scan.slices.count}, ${size}, ${size})` : "";
  throw new ProblemError(
    422,
    "wrong-shape",
    `The ${part} has the shape (${shape.join(", ")}), but the image is (${size}, ${size})${stack}. ` +
      `Send a ${part} of that shape, or set image.size to match.`,
  );
}

function imageReader(array: StoredArray, scan: Scan, positions: number[]): PlaneReader {
  if (array.shape.length === 2 || array.shape[0] === 1) return wholeReader(array);
  const placesOf = (position: number): number[] => {
    const row = indexAt(scan.slices, position);
    if (array.shape[0] === scan.binning.stored.rows) return rowsIn(scan.binning, row);
    return [array.shape[0] === scan.shape.rows ? row : position];
  };
  const read = planeReader(array, 0, positions.flatMap(placesOf));
  return async (position) => {
    const places = placesOf(position);
    if (places.length === 1) return read(places[0]);
    const mean = new Float32Array(scan.size ** 2);
    for (const place of places) {
      const image = await read(place);
      for (let i = 0; i < mean.length; i++) mean[i] += image[i] / places.length;
    }
    return mean;
  };
}

/** Tells the files that all of a job's masks and references will be read, as `expectRows` does for its rows. */
export function expectImages(scan: Scan): void {
  imagesReader(scan, undefined, [...Array(scan.slices.count).keys()]);
}

interface SliceImages {
  mask?: Uint8Array;
  reference?: Float32Array;
}

/** Gives the mask and the reference of a slice, counted among the selected ones. */
export function imagesReader(
  scan: Scan,
  disc: Disc | undefined,
  positions: number[],
): (position: number) => Promise<SliceImages> {
  const [readMask, readReference] = [scan.files.mask, scan.files.reference].map(
    (file) => file && imageReader(file.data, scan, positions),
  );
  const inDisc = disc && discMask(disc, scan.size, scan.pixelSize);
  return async (position) => {
    const drawn = await readMask?.(position);
    const reference = await readReference?.(position);
    if (reference && !reference.every(Number.isFinite)) {
      throw new ProblemError(
        422,
        "values-out-of-range",
        "The reference holds NaN or infinite values. Replace them.",
      );
    }
    const mask = drawn
      ? new Uint8Array(drawn.map((value, i) => (value > 0 ? (inDisc?.[i] ?? 1) : 0)))
      : inDisc;
    return { mask, reference };
  };
}
