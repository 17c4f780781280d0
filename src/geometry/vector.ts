/** x, y and z run along the result's columns, rows and slices. A grid's `Triple` has the reverse order. */
export type Vector = [x: number, y: number, z: number];

/** a + factor · b. */
export const moved = (a: Vector, factor: number, b: Vector): Vector => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];
export const scaled = (factor: number, a: Vector): Vector => moved([0, 0, 0], factor, a);
export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
export const norm = (a: Vector): number => Math.sqrt(dot(a, a));
export const unit = (a: Vector): Vector => scaled(1 / norm(a), a);
/** a less its part along b. */
export const squareTo = (a: Vector, b: Vector): Vector => moved(a, -dot(a, b) / dot(b, b), b);

export const UP: Vector = [0, 0, 1];
