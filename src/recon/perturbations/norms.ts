import type { Equations } from "../equations.ts";
import type { Perturbation } from "./perturbation.ts";

/** φ = ‖x‖₁ and y = sign(x) · max(|x| − β, 0), which is x less its projection on [−β, β]. */
export function l1Proximal({ workspace, imageUnit }: Equations): Perturbation {
  return {
    objective({ values }) {
      let sum = 0;
      for (let n = 0; n < values.length; n++) sum += Math.abs(values[n]);
      return sum * imageUnit;
    },
    perturb(x, beta, y) {
      workspace.overLines("clamp", y.address, x.address, -beta / imageUnit, beta / imageUnit, 0);
      workspace.overLines("combine", y.address, 1, x.address, -1, y.address);
    },
  };
}

/** φ = ½‖x‖² and y = x / (1 + β). */
export function l2Proximal({ workspace, imageUnit }: Equations): Perturbation {
  return {
    objective: (x) => 0.5 * workspace.overLines("squaredDistance", x.address, 0) * imageUnit ** 2,
    perturb: (x, beta, y) =>
      workspace.overLines("combine", y.address, 1 / (1 + beta), x.address, 0, x.address),
  };
}

/** φ = the number of pixels that are not 0, and y = x where |x| exceeds a threshold that follows from β. */
export function l0Proximal({ imageUnit }: Equations, thresholdOf: (beta: number) => number): Perturbation {
  return {
    objective({ values }) {
      let count = 0;
      for (let n = 0; n < values.length; n++) count += Number(values[n] !== 0);
      return count;
    },
    perturb({ values }, beta, { values: kept }) {
      const threshold = thresholdOf(beta) / imageUnit;
      for (let n = 0; n < values.length; n++) kept[n] = Math.abs(values[n]) > threshold ? values[n] : 0;
    },
  };
}
