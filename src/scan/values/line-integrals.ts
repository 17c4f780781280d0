import { ProblemError } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import type { Sinogram } from "../sinogram.ts";
import { rangeOf } from "../summary.ts";
import type { Baseline } from "./air.ts";
import type { Correction, Rows } from "./corrections/correction.ts";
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

function withoutInfinities(sinogram: Sinogram): Sinogram {
  const { min, max } = rangeOf(sinogram);
  if (min > Number.NEGATIVE_INFINITY && max < Number.POSITIVE_INFINITY) return sinogram;
  const { values } = sinogram;
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) values[i] = Number.NaN;
  return { ...sinogram };
}

/** Takes rows through those of the steps that are on. It uses them up. */
export function correct({ sinograms, ...known }: Rows, input: InputParams, steps: Correction[]): Sinogram[] {
  return steps
    .filter((step) => step.isOn(input))
    .reduce((rows, step) => step.apply({ sinograms: rows, ...known }, input), sinograms);
}

/** Turns neighbouring rows, in place, into corrected line integrals, with NaN for each ray that can't be used. */
export function lineIntegrals(
  raws: RawRow[],
  input: InputParams & Units,
  steps: Correction[] = corrections,
  known: Pick<Rows, "geometries" | "airAround"> = {},
): Sinogram[] {
  const sinograms = raws.map((raw) =>
    input.kind === "line-integrals"
      ? withoutInfinities(raw.sinogram)
      : takeLogarithm(raw, input.openBeam ?? 1, raw.sinogram.values, input.photons),
  );
  return correct({ sinograms, baseline: baselineOf(raws[0], input.kind), ...known }, input, steps);
}

/** Refuses line integrals that the solver can't take. */
export function checkMagnitude(sinogram: Sinogram): Sinogram {
  const { min, max } = rangeOf(sinogram);
  if (!(Math.max(max, -min) > LARGEST_LINE_INTEGRAL)) return sinogram;
  throw new ProblemError(
    422,
    "values-out-of-range",
    `The sinogram holds line integrals beyond ±${LARGEST_LINE_INTEGRAL.toExponential()}. ` +
      "Scale it down, and mark missing rays with NaN rather than with a large number.",
  );
}
