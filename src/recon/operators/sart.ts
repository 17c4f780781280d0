import { LEAST_COLUMN_SUM, type OperatorKind } from "./operator.ts";

/** For each view in turn, x += λ Aᵥᵀ(w (b − Aᵥx) / Aᵥ1) / Aᵥᵀ1, where w holds the statistical weights. */
export const sart: OperatorKind = {
  buffers: 2,
  gain: () => 0.7,
  make(equations, order) {
    const { projector, workspace, data, predicted, statisticalWeights } = equations;
    const used = equations.weights.map(Math.sign);
    const [rowSums, c] = [new Float32Array(data.length), new Float32Array(data.length)];
    workspace.arena.scoped(() => projector.forward(workspace.filled(1), rowSums));
    const [numerator, denominator] = [workspace.image(), workspace.image()];
    return {
      apply(x, relaxation) {
        for (const view of order) {
          projector.forward(x, predicted, [view]);
          equations.eachRay([view], (i) => {
            c[i] =
              used[i] &&
              (relaxation * (statisticalWeights?.[i] ?? 1) * (data[i] - predicted[i])) / rowSums[i];
          });
          projector.back(c, numerator, [view]);
          projector.back(used, denominator, [view]);
          workspace.overLines(
            "addRatio",
            x.address,
            numerator.address,
            denominator.address,
            LEAST_COLUMN_SUM,
          );
        }
      },
    };
  },
};
