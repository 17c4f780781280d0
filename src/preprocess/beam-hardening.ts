import { invalidParameter } from "../contract/problem.ts";
import type { Scan } from "../scan/scan.ts";
import { rangeOf } from "../scan/summary.ts";
import type { SinogramStep } from "./step.ts";
import { onSinogram } from "./step.ts";

/** c₀ + c₁ p + c₂ p² + … */
function evaluate(coefficients: number[], p: number): number {
  let value = 0;
  for (let k = coefficients.length - 1; k >= 0; k--) value = value * p + coefficients[k];
  return value;
}

/** Replaces each line integral by a polynomial's value at it. */
export function beamHardening({ params }: Scan): SinogramStep | undefined {
  const coefficients = params.input?.beamHardening;
  if (!Array.isArray(coefficients) || `${coefficients}` === "0,1") return undefined;
  return onSinogram(coefficients, (sinogram) => {
    const { values } = sinogram;
    const { max } = rangeOf(sinogram);
    if (max > 0 && !(evaluate(coefficients, max) > evaluate(coefficients, 0))) {
      throw invalidParameter(
        `input.beamHardening does not rise between 0 and ${max.toPrecision(3)}, the largest line integral. ` +
          "List the coefficients from the constant upward: [0, 1, 0.1] is p + 0.1 p².",
      );
    }
    for (let i = 0; i < values.length; i++) values[i] = evaluate(coefficients, values[i]);
    return { ...sinogram };
  });
}
