import type { Equations, PlaneEquations } from "../equations.ts";
import type { Operator } from "./operator.ts";

/** An operator on a stack, from one for each slice. A slice takes a whole group of views while it is in the cache. */
export function planeByPlane(
  equations: Equations,
  operatorOn: (plane: PlaneEquations) => Operator,
): Operator {
  const { workspace } = equations;
  const operators = Array.from({ length: workspace.box.planes }, (_, k) => operatorOn(equations.plane(k)));
  return {
    groups: operators[0].groups,
    apply(x, relaxation, group) {
      for (const [k, operator] of operators.entries())
        operator.apply(workspace.planeOf(x, k), relaxation, group);
    },
    start(x) {
      for (const [k, operator] of operators.entries()) operator.start?.(workspace.planeOf(x, k));
    },
  };
}
