import { invalidParameter } from "../../contract/problem.ts";
import { embed } from "../../projectors/images.ts";
import type { Equations } from "../equations.ts";
import type { Perturbation } from "./regularizer.ts";

/** A caller's own φ, on plain volumes in the user's units. */
export interface OwnRegularizer {
  /** argmin φ(y) + ‖y − x‖² / 2β. It may write over x and return that. */
  prox(x: Float32Array, beta: number): Float32Array;
  /** φ(x), for the history and for `acceptance`. Default: 0. */
  objective?(x: Float32Array): number;
}

export function ownPerturbation(equations: Equations, own: OwnRegularizer): Perturbation {
  const { projector, workspace, imageUnit } = equations;
  return {
    value: (x) => own.objective?.(equations.pixelsOf(x)) ?? 0,
    prox(x, beta, y) {
      const pixels = equations.pixelsOf(x);
      const moved = own.prox(pixels, beta);
      if (moved?.length !== pixels.length || !moved.every(Number.isFinite))
        throw invalidParameter(`prox must return a volume of ${pixels.length} finite values.`);
      workspace.arena.scoped(() => y.values.set(embed(projector, moved, 1 / imageUnit).values));
    },
  };
}
