import type { PlaneEquations } from "../equations.ts";
import type { PlacedRun } from "../projector.ts";
import { Walk } from "../walk.ts";
import type { Operator } from "./operator.ts";

/**
 * For each block of views in turn, x += (λ/ρ) Σ (bᵢ − ⟨aᵢ, x⟩) aᵢ / ‖aᵢ‖², with every term from the same x.
 *
 * ρ bounds the largest eigenvalue of Σ aᵢaᵢᵀ / ‖aᵢ‖², so any λ below 2 converges. A plain average would
 * take the number of rays for ρ, and crawl. A run's rays overlap only with their neighbours, so
 * Gershgorin's bound for a run is small, and the block's is the sum of its runs'.
 */
export function blockIterative(equations: PlaneEquations, views: PlacedRun[][], blockSize: number): Operator {
  const { projector, data, predicted } = equations;
  const weights = equations.weights();
  const { bands } = projector.overlaps();
  const c = new Float32Array(data.length);

  function eigenvalueBound({ start, count, bandwidth }: PlacedRun): number {
    const rowSums = new Float64Array(count).fill(1);
    for (let lag = 1; lag <= bandwidth; lag++) {
      for (let n = lag, i = start + lag; n < count; n++, i++) {
        const cosine = bands[lag - 1][i] * Math.sqrt(weights[i] * weights[i - lag]);
        rowSums[n] += cosine;
        rowSums[n - lag] += cosine;
      }
    }
    return rowSums.reduce((most, sum) => Math.max(most, sum));
  }

  const blocks = Array.from({ length: Math.ceil(views.length / blockSize) }, (_, n) => {
    const runs = views.slice(n * blockSize, (n + 1) * blockSize).flat();
    return {
      runs: runs.sort((a, b) => a.axis - b.axis),
      bound: runs.reduce((sum, run) => sum + eigenvalueBound(run), 0),
    };
  });

  return {
    apply(x, relaxation) {
      const walk = new Walk(projector, x, c);
      for (const { runs, bound } of blocks) {
        for (const run of runs) walk.forward(run, predicted);
        for (const run of runs.toReversed()) {
          for (let i = run.start; i < run.start + run.count; i++)
            c[i] = (relaxation / bound) * weights[i] * (data[i] - predicted[i]);
          walk.back(run);
        }
      }
      walk.settle();
    },
  };
}
