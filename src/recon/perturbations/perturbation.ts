import type { Image } from "../../kernels/workspace.ts";

/** A step that lowers an objective φ. β and φ are in the user's units. */
export interface Perturbation {
  objective(x: Image): number;
  /** Writes the perturbed x into y. `shares` multiply β in each slice of a block. */
  perturb(x: Image, beta: number, y: Image, shares?: number[]): void;
}
