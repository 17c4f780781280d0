import type { Image } from "../../kernels/workspace.ts";

/** Column sums, in pixels, count as at least this: a pixel that rays barely touch would divide noise by noise. */
export const LEAST_COLUMN_SUM = 0.01;

/** A step toward the data. The loop follows it with P₀. */
export interface Operator {
  /** The parts that a sweep comes in. Default: one. */
  groups?: number;
  /** Moves x in place by one part of a sweep, with the relaxation λ. It leaves what it met in `predicted`. */
  apply(x: Image, relaxation: number, group?: number): void;
  /** Writes the first iterate, if that is not 0. */
  start?(x: Image): void;
}
