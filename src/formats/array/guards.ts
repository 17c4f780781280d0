import type { ScanLimits } from "../../contract/limits.ts";
import { limitExceeded } from "../../contract/problem.ts";
import { showBytes, showShape, unusable } from "../errors.ts";
import { product } from "./raw-array.ts";

/** Measured data shrink by a factor of 2 to 10, and zeros by about 1000. */
const maxCompressionRatio = 200;
/** Up to this many values, any ratio is fine: masks and test patterns are mostly zeros. */
const harmlessValues = 2 ** 25;

/** Refuses a shape that holds nothing, or more than the limits allow. */
export function checkShape(shape: number[], limits: ScanLimits): void {
  if (shape.includes(0)) {
    throw unusable(
      "empty-array",
      `holds an empty array, of shape ${showShape(shape)}. Send one with values.`,
    );
  }
  const bytes = 4 * product(shape);
  if (bytes > limits.maxDecodedBytes) {
    throw limitExceeded(
      `claims an array of shape ${showShape(shape)}, which is ${showBytes(bytes)} as float32. ` +
        `The limit on decoded size is ${showBytes(limits.maxDecodedBytes)}: send fewer slices, or bin the scan.`,
    );
  }
}

/** Refuses to hold more at once than the limit on memory. */
export function checkMemory(bytes: number, what: string, limits: ScanLimits): void {
  if (bytes <= limits.maxMemoryBytes) return;
  throw limitExceeded(
    `needs ${showBytes(bytes)} of memory for ${what}. The limit is ${showBytes(limits.maxMemoryBytes)}: ` +
      "bin the scan, or save it as NPY.",
  );
}

/** Refuses a compression bomb: a small file that unpacks to a great many values. */
export function checkExpansion(values: number, valueBytes: number, fileBytes: number): void {
  if (values <= harmlessValues || values * valueBytes <= maxCompressionRatio * fileBytes) return;
  throw limitExceeded(
    `has ${showBytes(fileBytes)} but would unpack to ${showBytes(values * valueBytes)}, past the limit of ` +
      `${maxCompressionRatio} times its size. If these are real data, save them without compression.`,
  );
}

const maxImages = 2 ** 16;

/** Refuses a file of more separate images than any scan has, since each costs a header to read. */
export function checkImageCount(count: number): void {
  if (count > maxImages)
    throw limitExceeded(`has more than ${maxImages} images, the limit. Save it as NPY or HDF5.`);
}
