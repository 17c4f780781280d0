import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import type { RegularizerState } from "./regularizers/regularizer.ts";

/** How one iteration goes. */
export interface Schedule {
  /** λ. */
  relaxation: number;
  /** The share by which λ and β fall, evenly, from the first subset to the last. Default: 0. */
  fall?: number;
  /** The least β / λ. */
  weight: number;
  /** Each slice's β in a block, as a multiple of the block's. Default: 1. */
  shares?: number[];
  /** The iterations that are expected to remain, with this one. */
  left: number;
  /** Where the weight is found from the misfit: the last that was called for, and the least so far. */
  found?: { last: number; least: number };
  /** Where λ falls in cycles: the iterations of this one, and the rays' error in its first. */
  cycle?: { length: number; firstError?: number };
}

/**
 * All that one iteration hands to the next. It is numbers and arrays alone, so written out it is a checkpoint, and
 * `Loop.resume` goes on from one. The images lie in the kernels' memory.
 */
export interface State {
  x: Image;
  iteration: number;
  beta: number;
  /** Res(x), once it has been computed. */
  residual?: number;
  schedule: Schedule;
  regularizer: RegularizerState;
  /** The last perturbed image, the share of its move that is carried on, and the least residual under that share. */
  momentum?: { last: Image; share: number; leastResidual: number };
  /** Between two subsets of an iteration: its β, the subsets that are done, the image that they left, and what was noted of the rays as they met them. */
  sweep?: { beta: number; done: number; y: Image; notes: Float32Array[] };
  history: Iteration[];
  seconds: number;
  stopReason?: SliceMetrics["stopReason"];
}
