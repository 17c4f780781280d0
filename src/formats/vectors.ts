import { maxAngles } from "../contract/limits.ts";
import { limitExceeded } from "../contract/problem.ts";
import { product, type RawArray, readNumbers } from "./array/raw-array.ts";
import { showShape, unusable } from "./errors.ts";

/** Throws unless an array of this shape has twelve numbers for each view. Tells whether each view is a column. */
function checkVectorShape(shape: number[]): boolean {
  if (product(shape) > 12 * maxAngles) throw limitExceeded(`lists more than ${maxAngles} views, the limit.`);
  if (product(shape.slice(1)) === 12) return false;
  if (shape.length === 2 && shape[0] === 12) return true;
  throw unusable(
    "invalid-vectors",
    `has the shape ${showShape(shape)}. Give a row of twelve numbers for each view: the source or the rays' direction, ` +
      "the detector's middle, and the steps to its next column and row.",
  );
}

/** Twelve numbers for each view, at full precision. */
export async function readVectors(array: RawArray): Promise<number[]> {
  const { shape, axes } = array;
  const isByColumn = checkVectorShape(shape) || (shape[0] === 12 && axes?.[0] === 1);
  const values = await readNumbers(array);
  return isByColumn ? values.map((_, n) => values[(n % 12) * shape[1] + Math.floor(n / 12)]) : values;
}
