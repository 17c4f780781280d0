import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { invalidParameter } from "../../contract/problem.ts";
import { SWEEPS } from "../operators/art.ts";

/** Refuses a method or an operator that has no form for a cone beam. */
export function checkForCone({ method, operator = "art" }: AlgorithmParams): void {
  if (method === "tv-s")
    throw invalidParameter(
      'The method "tv-s" works on one slice at a time, and so not on a cone beam. Use "tv-pps".',
    );
  if (!SWEEPS.includes(operator))
    throw invalidParameter(
      `The operator "${operator}" works on one slice at a time, and so not on a cone beam. Use "art", which takes a cone's rays a view at a time.`,
    );
}
