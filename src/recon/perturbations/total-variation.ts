import { MAX_FUSED_STEPS } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { clamp } from "../../numerics/series.ts";
import type { Equations } from "../equations.ts";
import { axisWeights } from "../layout.ts";
import type { Perturbation } from "./perturbation.ts";

export interface ProxSettings {
  proxSolver: "chambolle" | "warm-start";
  proxIterations: number;
  tau: number;
  coupling: number;
}

export function totalVariation({ workspace, system, imageUnit }: Equations, x: Image, coupling = 0): number {
  return workspace.overLines("variation", x.address, ...axisWeights(system.geometry, coupling)) * imageUnit;
}

/** β in the equations' unit. Beyond these limits it acts as 0 or as infinity, and float32 would overflow. */
function scaledBeta(equations: Equations, beta: number): number {
  return clamp(beta / equations.imageUnit, 1e-30, 1e6);
}

/**
 * y = argmin TV(y) + ‖y − x‖² / 2β, by steps on the dual variable p. `chambolle` is the 2004 iteration from
 * p = 0. `warm-start` takes projected gradient steps from the last call's p, and keeps y within the bounds:
 * x changes little between calls, so a few steps do.
 */
export function tvProximal(
  equations: Equations,
  { proxSolver, proxIterations, tau, coupling }: ProxSettings,
): Perturbation {
  const { workspace } = equations;
  const warm = proxSolver === "warm-start";
  const [min, max] = warm
    ? [equations.min, equations.max]
    : [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const isDeep = workspace.box.planes > 1;
  const weights = axisWeights(equations.system.geometry, coupling);
  const fields = Array.from({ length: isDeep ? 3 : 2 }, () => workspace.image().address);
  const [qx, qy, qz = 0] = fields;
  // τ is given for two differences. Its limit is 2 / ‖∇‖², and ‖∇‖² is four times the sum of the squared weights.
  const step = isDeep ? (2 * tau) / Math.hypot(...weights) ** 2 : tau;
  const fused = isDeep ? MAX_FUSED_STEPS.deep : MAX_FUSED_STEPS.flat;
  const [byPlane, byColumn] = [workspace.box.planes, workspace.stride].map((words) => {
    const table = workspace.arena.allocate(words);
    table.values.fill(1);
    return table;
  });
  const bySlice = equations.system.geometry.block?.cone ? byColumn : byPlane;
  let lastBeta = Number.POSITIVE_INFINITY;
  return {
    objective: (x) => totalVariation(equations, x, coupling),
    perturb(x, userBeta, y, shares = []) {
      bySlice.values.set(shares);
      const beta = scaledBeta(equations, userBeta);
      // The kernel holds q = β·p. Where the image is flat already a greater β leaves q as it is, so q is never scaled up.
      const kept = warm ? Math.min(1, beta / lastBeta) : 0;
      if (kept !== 1) for (const q of fields) workspace.overLines("combine", q, kept, q, 0, q);
      lastBeta = beta;
      for (let left = proxIterations; left > 0; left -= fused) {
        const steps = Math.min(left, fused);
        for (const seam of [0, 1]) {
          workspace.overLines(
            "tvSteps",
            y.address,
            x.address,
            qx,
            qy,
            qz,
            ...weights,
            byPlane.address,
            byColumn.address,
            beta,
            step,
            min,
            max,
            Number(warm),
            steps,
            seam,
          );
        }
      }
    },
  };
}

/** y = x − β·u / ‖u‖ for a subgradient u of TV at x, which leaves out the terms whose root is 0. */
export function tvSubgradient(equations: Equations): Perturbation {
  const { workspace } = equations;
  const { size, stride } = workspace;
  return {
    objective: (x) => totalVariation(equations, x),
    perturb(x, beta, y) {
      const pixels = x.values;
      const u = y.values.fill(0);
      for (let i = 0; i < size - 1; i++) {
        for (let n = i * stride, end = n + size - 1; n < end; n++) {
          const across = pixels[n + 1] - pixels[n];
          const down = pixels[n + stride] - pixels[n];
          if (across === 0 && down === 0) continue;
          const inverse = 1 / Math.sqrt(across * across + down * down);
          u[n] -= (across + down) * inverse;
          u[n + 1] += across * inverse;
          u[n + stride] += down * inverse;
        }
      }
      const norm = Math.sqrt(workspace.overLines("squaredDistance", y.address, 0));
      workspace.overLines(
        "combine",
        y.address,
        1,
        x.address,
        norm && -scaledBeta(equations, beta) / norm,
        y.address,
      );
    },
  };
}
