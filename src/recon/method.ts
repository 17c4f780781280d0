import type { Workspace } from "../kernels/workspace.ts";
import { adaptivePace } from "./auto/adaptive-pace.ts";
import { coneSweep } from "./cone/art.ts";
import type { Equations, PlaneEquations } from "./equations.ts";
import type { Method } from "./loop.ts";
import { art, kaczmarz, SWEEPS, type Sweep, stringAveraging, symmetricArt } from "./operators/art.ts";
import { blockIterative } from "./operators/block-iterative.ts";
import { em } from "./operators/em.ts";
import type { Operator } from "./operators/operator.ts";
import { planeByPlane } from "./operators/plane-by-plane.ts";
import { sart } from "./operators/sart.ts";
import { stackSweep } from "./operators/stack-art.ts";
import { orderRuns, orderViews } from "./operators/view-order.ts";
import { steadyPace } from "./pace.ts";
import { l0Proximal, l1Proximal, l2Proximal } from "./perturbations/norms.ts";
import type { Perturbation } from "./perturbations/perturbation.ts";
import { tvProximal, tvSubgradient } from "./perturbations/total-variation.ts";
import type { LoopSettings } from "./settings.ts";

function operatorOfSweeps<Rays>(
  workspace: Workspace,
  sweep: Sweep<Rays>,
  views: Rays[][],
  { operator, groups, strings }: LoopSettings,
): Operator {
  if (operator === "symmetric-art") return symmetricArt(sweep, views);
  if (operator === "string-averaging") return stringAveraging(workspace, sweep, views, strings);
  return art(sweep, views, groups);
}

function operatorOnPlane(equations: PlaneEquations, order: number[], settings: LoopSettings): Operator {
  const views = orderRuns(equations.projector, order, settings.viewOrder);
  switch (settings.operator) {
    case "block-iterative":
      return blockIterative(equations, views, settings.blockSize);
    case "sart":
      return sart(equations, views);
    case "em":
      return em(equations);
    default:
      return operatorOfSweeps(equations.workspace, kaczmarz(equations), views, settings);
  }
}

export function operatorFor(equations: Equations, settings: LoopSettings): Operator {
  const order = orderViews(equations, settings.viewOrder);
  const { workspace, system } = equations;
  if (system.geometry.block?.cone) {
    const views = order.map((view) => [view]);
    return operatorOfSweeps(workspace, coneSweep(equations), views, settings);
  }
  if (system.geometry.block && SWEEPS.includes(settings.operator)) {
    const views = orderRuns(system.projector, order, settings.viewOrder);
    return operatorOfSweeps(workspace, stackSweep(equations), views, settings);
  }
  return planeByPlane(equations, (plane) => operatorOnPlane(plane, order, settings));
}

export function perturbationFor(equations: Equations, settings: LoopSettings): Perturbation | undefined {
  switch (settings.method) {
    case "tv-pps":
      return tvProximal(equations, settings);
    case "tv-s":
      return tvSubgradient(equations);
    case "l1-pps":
      return l1Proximal(equations);
    case "l2-pps":
      return l2Proximal(equations);
    case "l0-pps":
      // The paper prints the threshold β; the true proximal point has √(2β).
      return l0Proximal(equations, (beta) => (settings.preset === "paper" ? beta : Math.sqrt(2 * beta)));
    default:
      return undefined;
  }
}

/** The operator, the perturbation and the pace that the settings name. */
export function methodFor(equations: Equations, settings: LoopSettings): Method {
  return {
    operator: operatorFor(equations, settings),
    perturbation: perturbationFor(equations, settings),
    pace: settings.adaptive ? adaptivePace(equations, settings) : steadyPace(settings),
  };
}
