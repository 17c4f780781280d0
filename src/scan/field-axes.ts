import type { Layout, StoredArray } from "../contract/arrays.ts";
import { ProblemError } from "../contract/problem.ts";
import type { ScanShape } from "./layout.ts";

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
