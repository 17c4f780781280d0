import type { OwnRegularizer } from "../../contract/own-regularizer.ts";
import { invalidParameter } from "../../contract/problem.ts";
import { embed } from "../../projectors/images.ts";
import type { Equations } from "../equations.ts";
import type { Perturbation } from "./regularizer.ts";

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
