import type { Image } from "../../kernels/workspace.ts";
import type { Equations } from "../equations.ts";
import type { LoopSettings } from "../loop-settings.ts";

/** Column sums, in pixels, count as at least this: a pixel that rays barely touch would divide noise by noise. */
export const LEAST_COLUMN_SUM = 0.01;

/** A step toward the data. The loop follows it with P₀. It carries nothing from one step to the next. */
export interface Operator {
  /** The ordered subsets of the views that a sweep comes in. Default: one. */
  subsets?: number;
  /** Moves x in place by one subset, with the relaxation λ. It has the equations `note` the rays as it met them. */
  apply(x: Image, relaxation: number, subset: number): void;
  /** The share of the step of λ that it takes, as `Sweep` tells it. Default: all. */
  reach?(relaxation: number): number;
  /** Writes the first iterate, if that is not 0. */
  start?(x: Image): void;
}

export interface OperatorKind {
  /** The images that it works in. */
  buffers: number;
  /** About how far one application goes, in sweeps of ART. */
  gain(settings: LoopSettings, views: number): number;
  /** `order` has the views that hold a measured ray. */
  make(equations: Equations, order: number[], settings: LoopSettings): Operator;
}
