import { adaptivePace } from "./auto/adaptive-pace.ts";
import type { Equations, PlaneEquations } from "./equations.ts";
import type { Method } from "./loop.ts";
import { art, stringAveraging, symmetricArt } from "./operators/art.ts";
import { blockIterative } from "./operators/block-iterative.ts";
import { em } from "./operators/em.ts";
import type { Operator } from "./operators/operator.ts";
import { planeByPlane } from "./operators/plane-by-plane.ts";
import { sart } from "./operators/sart.ts";
import { orderViews } from "./operators/view-order.ts";
import { steadyPace } from "./pace.ts";
import { l0Proximal, l1Proximal, l2Proximal } from "./perturbations/norms.ts";
import type { Perturbation } from "./perturbations/perturbation.ts";
import { tvProximal, tvSubgradient } from "./perturbations/total-variation.ts";
import type { LoopSettings } from "./settings.ts";

function operatorOnPlane(equations: PlaneEquations, order: number[], settings: LoopSettings): Operator {
  const views = order.map((view) => equations.projector.views[view]);
  switch (settings.operator) {
    case "art":
      return art(equations, views, settings.groups);
    case "symmetric-art":
      return symmetricArt(equations, views);
    case "block-iterative":
      return blockIterative(equations, views, settings.blockSize);
    case "string-averaging":
      return stringAveraging(equations, views, settings.strings);
    case "sart":
      return sart(equations, views);
    case "em":
      return em(equations);
  }
}

export function operatorFor(equations: Equations, settings: LoopSettings): Operator {
  const order = orderViews(equations, settings.viewOrder);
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
