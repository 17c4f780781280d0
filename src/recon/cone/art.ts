import type { Equations } from "../equations.ts";
import type { Sweep } from "../operators/art.ts";
import type { ViewRays } from "./projector.ts";

/**
 * ART a view at a time: x += Σ cᵢ·aᵢ over the view's rays, with every term from the same x, and
 *
 *     cᵢ = (bᵢ − ⟨aᵢ, x⟩) / (1 / λwᵢ + ½ Σ ⟨aᵢ, aⱼ⟩),   where j goes over the view's other rays.
 *
 * Going ray by ray, half of those would have taken their step before ray i. So a smooth misfit is mended as far as
 * by exact ART, any λ below 2 converges however dense the rays are, and a small λ leaves ART's weights wᵢ.
 */
export function coneSweep(equations: Equations): Sweep<number> {
  const { data, predicted } = equations;
  const projector = equations.system.coneProjector;
  const weights = equations.weights();
  const { crowding } = projector.overlaps();
  const c = new Float32Array(projector.raysPerView);

  function solve(view: number, met: Float32Array, relaxation: number): void {
    for (let n = 0, i = view * c.length; n < c.length; n++, i++) {
      const step = relaxation * weights[i];
      c[n] = (step * (data[i] - met[n])) / (1 + 0.5 * step * crowding[i]);
    }
  }

  return (x, views, relaxation, direction) => {
    let held: ViewRays | undefined;
    for (const [pass, view] of (direction > 0 ? views : views.toReversed()).entries()) {
      // The way back meets rays that were only just fitted, which says little of the misfit.
      const met = direction > 0 ? projector.viewOf(predicted, view) : c;
      projector.step(x, pass, held, { view, rays: met });
      solve(view, met, relaxation);
      held = { view, rays: c };
    }
    if (held) projector.step(x, views.length, held);
  };
}
