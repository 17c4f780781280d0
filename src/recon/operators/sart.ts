import type { PlaneEquations } from "../equations.ts";
import type { PlacedRun } from "../projector.ts";
import { Walk } from "../walk.ts";
import { LEAST_COLUMN_SUM, type Operator } from "./operator.ts";

/** For each view in turn, x += λ Aᵥᵀ(w (b − Aᵥx) / Aᵥ1) / Aᵥᵀ1, where w is the rays' precision. */
export function sart(equations: PlaneEquations, views: PlacedRun[][]): Operator {
  const { projector, workspace, data, predicted, precision } = equations;
  const used = equations.weights().map(Math.sign);
  const rowSums = new Float32Array(data.length);
  const c = new Float32Array(data.length);
  workspace.arena.scoped(() => projector.project(workspace.filled(1), rowSums));
  const numerator = workspace.image();
  const denominator = workspace.image();

  return {
    apply(x, relaxation) {
      const walk = new Walk(projector, x, c);
      for (const runs of views) {
        for (const run of runs) {
          walk.forward(run, predicted);
          for (let i = run.start; i < run.start + run.count; i++)
            c[i] = used[i] && (relaxation * (precision?.[i] ?? 1) * (data[i] - predicted[i])) / rowSums[i];
        }
        const { axis } = runs[runs.length - 1];
        for (const spread of [
          new Walk(projector, numerator, c, axis),
          new Walk(projector, denominator, used, axis),
        ]) {
          for (const run of runs.toReversed()) spread.back(run);
          spread.settle(axis);
        }
        workspace.overLines("addRatio", x.address, numerator.address, denominator.address, LEAST_COLUMN_SUM);
      }
      walk.settle();
    },
  };
}
