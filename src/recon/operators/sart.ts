import { LEAST_COLUMN_SUM, type OperatorKind } from "./operator.ts";

/** For each view in turn, x += λ Aᵥᵀ(w (b − Aᵥx) / Aᵥ1) / Aᵥᵀ1, where w holds the statistical weights. */
export const sart: OperatorKind = {
  buffers: 3,
  gain: () => 0.7,
  make(equations, order) {
    const { projector, workspace, data, predicted, weights } = equations;
    const [rowSums, used, c] = [0, 1, 2].map(() => new Float32Array(data.length));
    const [ones, numerator, denominator] = [workspace.filled(1), workspace.image(), workspace.image()];
    // A table that holds all views keeps their sums.
    const isKept = projector.layout.page === "all";
    if (isKept) projector.forward(ones, rowSums, order);
    return {
      apply(x, relaxation) {
        for (const views of order.map((view) => [view])) {
          equations.turnTo(views[0]);
          if (!isKept) projector.forward(ones, rowSums, views);
          projector.forward(x, predicted, views);
          equations.note(views);
          equations.eachRay(views, (i) => {
            used[i] = Number(weights[i] > 0 && rowSums[i] >= 1);
            c[i] =
              used[i] &&
              (relaxation * (equations.statisticalWeights?.[i] ?? 1) * (data[i] - predicted[i])) / rowSums[i];
          });
          projector.back(c, numerator, views);
          projector.back(used, denominator, views);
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
