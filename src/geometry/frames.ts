import type { Geometry } from "./geometry.ts";

export type RayShape = Pick<Geometry, "views" | "rows" | "detectors">;

/** A value for each ray, to be had a view at a time. So they need not all be in memory. */
export interface Frames {
  /** As rows × detectors. It must not be changed, and lasts until another view is asked for. */
  of(view: number): Float32Array;
}

/** Frames that can be written too, whole or from some row on. */
export interface FrameStore extends Frames {
  put(view: number, rows: Float32Array, firstRow?: number): void;
}

/** Either all rays at once, as rows × views × detectors, or their frames. */
export type RayValues = Float32Array | Frames;

/** Visits each row of a view, with its places in all rays and in the view's frame. */
function eachRow(
  { views, rows, detectors }: RayShape,
  view: number,
  visit: (inAll: number, inFrame: number) => void,
): void {
  for (let row = 0; row < rows; row++) visit((row * views + view) * detectors, row * detectors);
}

export function framesOf(values: RayValues, shape: RayShape): Frames {
  if (!(values instanceof Float32Array)) return values;
  const { rows, detectors } = shape;
  if (rows === 1) return { of: (view) => values.subarray(view * detectors, (view + 1) * detectors) };
  const frame = new Float32Array(rows * detectors);
  let held = -1;
  return {
    of(view) {
      if (view !== held)
        eachRow(shape, view, (from, to) => frame.set(values.subarray(from, from + detectors), to));
      held = view;
      return frame;
    },
  };
}

/** Writes a view's frame among all rays. */
export function putFrame(all: Float32Array, shape: RayShape, view: number, frame: Float32Array): void {
  eachRow(shape, view, (to, from) => all.set(frame.subarray(from, from + shape.detectors), to));
}
