import { ProblemError } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { extremes } from "../../numerics/statistics.ts";
import type { Sinogram } from "../sinogram.ts";
import type { Baseline } from "./air.ts";
import type { Correction } from "./corrections/correction.ts";
import { corrections } from "./corrections/index.ts";
import type { Kind } from "./intensity.ts";
import type { Units } from "./kind.ts";
import { type RawRow, takeLogarithm } from "./raw-row.ts";

/** Squares and sums of larger values overflow float32. */
const LARGEST_LINE_INTEGRAL = 1e15;

export function baselineOf(raw: RawRow, kind: Kind): Baseline {
  if (kind === "line-integrals") return "relative";
  return raw.flat || kind === "transmission" ? "absolute" : "uneven";
}

function finiteCopy(sinogram: Sinogram): Sinogram {
  const values = sinogram.values.slice();
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) values[i] = Number.NaN;
  return { ...sinogram, values };
}

/** Neighbouring rows as corrected line integrals, with NaN for each ray that can't be used. */
export function lineIntegrals(
  raws: RawRow[],
  input: InputParams & Units,
  steps: Correction[] = corrections,
): Sinogram[] {
  const baseline = baselineOf(raws[0], input.kind);
  let sinograms = raws.map((raw) =>
    input.kind === "line-integrals" ? finiteCopy(raw.sinogram) : takeLogarithm(raw, input.openBeam ?? 1),
  );
  for (const step of steps) if (step.isOn(input)) sinograms = step.apply({ sinograms, baseline }, input);
  return sinograms;
}

/** Refuses line integrals that the solver can't take. */
export function checkMagnitude(sinogram: Sinogram): Sinogram {
  const { min, max } = extremes(sinogram.values);
  if (!(Math.max(max, -min) > LARGEST_LINE_INTEGRAL)) return sinogram;
  throw new ProblemError(
    422,
    "values-out-of-range",
    `The sinogram holds line integrals beyond ±${LARGEST_LINE_INTEGRAL.toExponential()}. ` +
      "Scale it down, and mark missing rays with NaN rather than with a large number.",
  );
}
