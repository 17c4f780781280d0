import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import type { ImageBox } from "../../kernels/box.ts";
import type { Image } from "../../kernels/workspace.ts";
import type { Equations } from "../equations.ts";
import type { LoopSettings } from "../loop-settings.ts";
import type { Blurring } from "./blur.ts";

/** What a regulariser carries from one step to the next. It is part of the loop's state, and starts as zeros. */
export interface RegularizerState {
  buffers: Image[];
  /** The β of its last step, in a unit of its own choice. */
  beta: number;
}

/** An objective φ and a step that lowers it, on one problem. β and φ are in the user's units. */
export interface Perturbation {
  value(x: Image): number;
  /** G, if the loop is to solve for a sharp image u whose blurred copy G u is the result. */
  blur?: Blurring;
  /** Sees each iterate before the next is made from it. */
  follow?(x: Image): void;
  /** Writes the perturbed x into y. `shares` multiply β in each slice of a block. */
  prox(x: Image, beta: number, y: Image, state: RegularizerState, shares?: number[]): void;
}

/** What is known of an image before it is solved. */
export interface ImageScale {
  attenuation: number;
  size: number;
  /** The weight of the difference across slices, beside 1 for each of the other two. */
  across: number;
}

export interface Regularizer {
  /** The parameters that belong to it alone. */
  keys: (keyof AlgorithmParams)[];
  /** The slices on each side through which it is felt where slices are coupled. */
  halo: number;
  /** The words that it works in, beside its state, at most. */
  scratch(box: ImageBox): number;
  /** The images in its state, for a grid with so many axes. */
  buffers(axes: 2 | 3): number;
  /** Whether it flattens an image between edges, as TV does. `auto` can then find its weight, and add momentum. */
  flattens: boolean;
  /** Whether its steps are cheap and steady enough to go between subsets of the views. */
  suitsSubsets: boolean;
  /** The β / λ that moves a pixel by about `shift` times the attenuation, as proximal TV with that weight would. */
  scale(shift: number, image: ImageScale): number;
  on(equations: Equations, settings: LoopSettings): Perturbation;
}
