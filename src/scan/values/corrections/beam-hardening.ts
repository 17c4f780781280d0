import { invalidParameter } from "../../../contract/problem.ts";
import { rangeOf } from "../../summary.ts";
import { type Correction, rowByRow } from "./correction.ts";

/** c₀ + c₁ p + c₂ p² + … */
function evaluate(coefficients: number[], p: number): number {
  let value = 0;
  for (let k = coefficients.length - 1; k >= 0; k--) value = value * p + coefficients[k];
  return value;
}

/** Replaces each line integral by a polynomial's value at it. */
export const beamHardening: Correction = {
  isOn: (input) => Array.isArray(input.beamHardening),
  apply: rowByRow((sinogram, _baseline, input) => {
    const { values } = sinogram;
    const coefficients = input.beamHardening as number[];
    const { max } = rangeOf(sinogram);
    if (max > 0 && !(evaluate(coefficients, max) > evaluate(coefficients, 0))) {
      throw invalidParameter(
        `input.beamHardening does not rise between 0 and ${max.toPrecision(3)}, the largest line integral. ` +
          "List the coefficients from the constant upward: [0, 1, 0.1] is p + 0.1 p².",
      );
    }
    for (let i = 0; i < values.length; i++) values[i] = evaluate(coefficients, values[i]);
  }),
};
