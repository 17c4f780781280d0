import { discMask } from "../../calibrate/extent/disc.ts";
import type { StoredArray } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { Disc } from "../../contract/scan-params.ts";
import { gridOnRows, regionOf } from "../../geometry/grid.ts";
import { cropped } from "../../geometry/volumes.ts";
import { indicesIn } from "../../numerics/spans.ts";
import { planeReader, wholeReader } from "../../preprocess/planes.ts";
import { rowsIn } from "../../scan/binning.ts";
import type { Scan } from "../../scan/scan.ts";
import { indexAt, indicesOf } from "../../scan/selection.ts";
import type { Block } from "./cut.ts";

/** Throws unless a mask or reference is one image, or one for each of the file's or the selected slices. */
export function checkImage({ shape }: StoredArray, part: "mask" | "reference", scan: Scan): void {
  const { size } = scan;
  const counts = [
    1,
    ...(scan.depth ? [scan.depth] : [scan.binning.stored.rows, scan.shape.rows]),
    scan.slices.count,
  ];
  const isStack = shape.length === 3 && counts.includes(shape[0]);
  if ((shape.length === 2 || isStack) && shape.at(-1) === size && shape.at(-2) === size) return;
  const stack = (scan.depth ?? scan.shape.rows) > 1 ? ` or (${scan.slices.count}, ${size}, ${size})` : "";
  throw new ProblemError(
    422,
    "wrong-shape",
    `The ${part} has the shape (${shape.join(", ")}), but the ${scan.params.image?.region ? "whole " : ""}image is (${size}, ${size})${stack}. ` +
      `Send a ${part} of that shape, or set image.size to match.`,
  );
}

/** Gives the image of a slice, counted as the scan counts them, if the array has one. */
type ImageReader = (row: number) => Promise<Float32Array | undefined>;

function imageReader(array: StoredArray, scan: Scan, rows: number[]): ImageReader {
  if (array.shape.length === 2 || array.shape[0] === 1) return wholeReader(array);
  const positions = new Map(indicesOf(scan.slices).map((row, position) => [row, [position]]));
  const placesOf = (row: number): number[] => {
    const all = scan.depth ?? scan.shape.rows;
    if (row < 0 || row >= all) return [];
    if (!scan.depth && array.shape[0] === scan.binning.stored.rows) return rowsIn(scan.binning, row);
    return array.shape[0] === all ? [row] : (positions.get(row) ?? []);
  };
  const read = planeReader(array, 0, rows.flatMap(placesOf));
  return async (row) => {
    const places = placesOf(row);
    if (places.length <= 1) return places.length === 1 ? read(places[0]) : undefined;
    const mean = new Float32Array(scan.size ** 2);
    for (const place of places) {
      const image = await read(place);
      for (let i = 0; i < mean.length; i++) mean[i] += image[i] / places.length;
    }
    return mean;
  };
}

/** Tells the files that all of a job's masks and references will be read, as `Projections.prefetch` does for its rows. */
export function expectImages(scan: Scan, blocks: Block[]): void {
  imagesReader(scan, undefined, blocks);
}

/** A slice that a block gives: its place in the block, and its true image if there is one. */
export interface KeptSlice {
  place: number;
  reference?: Float32Array;
}

function inRegion(values: Float32Array, scan: Scan): Float32Array {
  const grid = gridOnRows(scan.optics, scan, { start: 0, stop: 1 });
  return cropped({ grid, values }, regionOf(grid, scan.region));
}

type Extent = Pick<Block, "kept" | "slices">;

/** Gives a block's mask, and the slices that it keeps. A halo that the mask doesn't reach may hold anything. */
export function imagesReader(
  scan: Scan,
  disc: Disc | undefined,
  blocks: Extent[],
): (block: Extent) => Promise<{ mask?: Uint8Array; slices: KeptSlice[] }> {
  const { mask, reference } = scan.files;
  const keptRows = ({ kept }: Extent): number[] =>
    indicesIn(kept).map((slice) => indexAt(scan.slices, slice));
  const solvedRows = ({ slices }: Extent): number[] => indicesIn(slices);
  const readMask = mask && imageReader(mask.data, scan, blocks.flatMap(solvedRows));
  const readReference = reference && imageReader(reference.data, scan, blocks.flatMap(keptRows));
  const inDisc = disc && discMask(disc, scan.size, scan.pixelSize);

  async function maskOf(rows: number[]): Promise<Uint8Array | undefined> {
    if (!readMask) return inDisc;
    const whole = new Uint8Array(rows.length * scan.size ** 2);
    for (const [place, row] of rows.entries()) {
      const drawn = (await readMask(row)) ?? new Float32Array(scan.size ** 2).fill(1);
      whole.set(
        drawn.map((value, i) => (value > 0 ? (inDisc?.[i] ?? 1) : 0)),
        place * drawn.length,
      );
    }
    return whole;
  }

  return async (block) => {
    const slices: KeptSlice[] = [];
    for (const row of keptRows(block)) {
      const reference = await readReference?.(row);
      if (reference && !reference.every(Number.isFinite)) {
        throw new ProblemError(
          422,
          "values-out-of-range",
          "The reference holds NaN or infinite values. Replace them.",
        );
      }
      slices.push({ place: row - block.slices.start, reference: reference && inRegion(reference, scan) });
    }
    return { mask: await maskOf(solvedRows(block)), slices };
  };
}
