import { MAX_FUSED_STEPS } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { clamp } from "../../numerics/series.ts";
import type { Equations } from "../equations.ts";
import type { Perturbation } from "./perturbation.ts";

export interface ProxSettings {
  proxSolver: "chambolle" | "warm-start";
  proxIterations: number;
  tau: number;
}

export function totalVariation({ workspace, imageUnit }: Equations, x: Image): number {
  return workspace.overLines("variation", x.address) * imageUnit;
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
  { proxSolver, proxIterations, tau }: ProxSettings,
): Perturbation {
  const { workspace } = equations;
  const warm = proxSolver === "warm-start";
  const [min, max] = warm
    ? [equations.min, equations.max]
    : [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const [qx, qy] = [workspace.image(), workspace.image()];
  let lastBeta = Number.POSITIVE_INFINITY;
  return {
    objective: (x) => totalVariation(equations, x),
    perturb(x, userBeta, y) {
      const beta = scaledBeta(equations, userBeta);
      // The kernel holds q = β·p.
      for (const q of [qx, qy])
        workspace.overLines("combine", q.address, warm ? beta / lastBeta : 0, q.address, 0, q.address);
      lastBeta = beta;
      for (let left = proxIterations; left > 0; left -= MAX_FUSED_STEPS) {
        const steps = Math.min(left, MAX_FUSED_STEPS);
        for (const seam of [0, 1]) {
          workspace.overLines(
            "tvSteps",
            y.address,
            x.address,
            qx.address,
            qy.address,
            beta,
            tau,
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
