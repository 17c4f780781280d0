import type { Image } from "../kernels/workspace.ts";
import type { LoopSettings } from "./settings.ts";

/** How one iteration goes. */
export interface Step {
  /** λ. */
  relaxation: number;
  /** The least β / λ. */
  weight: number;
  /** Each slice's β in a block, as a multiple of the block's. Default: 1. */
  shares?: number[];
  /** The iterations that are expected to remain, with this one. */
  left: number;
}

/** Gives each iteration's step, and is shown its result. When it ends, the loop has converged. */
export type Pace = Iterator<Step, void, Image>;

/** λ shrinks by the same factor in each iteration, and the weight is the given one. */
export function* steadyPace({ relaxation, relaxationDecay, weight, maxIterations }: LoopSettings): Pace {
  for (let left = maxIterations, next = relaxation; ; left--, next *= relaxationDecay) {
    yield { relaxation: next, weight, left };
  }
}
