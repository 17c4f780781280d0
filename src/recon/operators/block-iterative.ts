import type { Equations } from "../equations.ts";
import type { OperatorKind } from "./operator.ts";

/** For each view, Gershgorin's bound on the largest eigenvalue of Σ wᵢ aᵢaᵢᵀ: the greatest entry of √w · A·Aᵀ·√w. */
function eigenvalueBounds(equations: Equations, order: number[]): number[] {
  const { projector, workspace, weights } = equations;
  const [roots, sums] = [new Float32Array(weights.length), new Float32Array(weights.length)];
  return workspace.arena.scoped(() => {
    const image = workspace.image();
    return order.map((view) => {
      equations.turnTo(view);
      equations.eachRay([view], (ray) => {
        roots[ray] = Math.sqrt(weights[ray]);
      });
      workspace.overLines("clamp", image.address, image.address, 0, 0, 0);
      projector.back(roots, image, [view]);
      projector.forward(image, sums, [view]);
      let bound = 1;
      equations.eachRay([view], (ray) => {
        bound = Math.max(bound, roots[ray] * sums[ray]);
      });
      return bound;
    });
  });
}

/**
 * For each block of views in turn, x += (λ/ρ) Σ wᵢ (bᵢ − ⟨aᵢ, x⟩) aᵢ, with every term from the same x.
 *
 * ρ bounds the largest eigenvalue of Σ wᵢ aᵢaᵢᵀ, so any λ below 2 converges. A plain average would take the number of
 * rays for ρ, and crawl. A view's rays overlap only with their neighbours, so its bound is small, and a block's is their sum.
 */
export const blockIterative: OperatorKind = {
  buffers: 1,
  gain: ({ blockSize }, views) => 0.7 / Math.min(blockSize, views),
  make(equations, order, { blockSize }) {
    const { projector, workspace, data, predicted, weights } = equations;
    const bounds = eigenvalueBounds(equations, order);
    const [c, move] = [new Float32Array(data.length), workspace.image()];
    return {
      apply(x, relaxation) {
        for (let first = 0; first < order.length; first += blockSize) {
          const views = order.slice(first, first + blockSize);
          const step = relaxation / bounds.slice(first, first + blockSize).reduce((a, b) => a + b);
          workspace.overLines("clamp", move.address, move.address, 0, 0, 0);
          for (const page of equations.pages(views)) {
            projector.forward(x, predicted, page);
            equations.note(page);
            equations.eachRay(page, (ray) => {
              c[ray] = step * weights[ray] * (data[ray] - predicted[ray]);
            });
            projector.back(c, move, page);
          }
          workspace.overLines("combine", x.address, 1, x.address, 1, move.address);
        }
      },
    };
  },
};
