import type { InputParams } from "../contract/scan-params.ts";
import { viewKernels } from "../kernels/views.ts";
import { tabulate } from "../numerics/series.ts";
import { median } from "../numerics/statistics.ts";
import type { Scan } from "../scan/scan.ts";
import { type Sinogram, subtractLevels } from "../scan/sinogram.ts";
import { rangeOf } from "../scan/summary.ts";
import { halfPhotons } from "./photons.ts";
import type { Row, SinogramStep } from "./step.ts";

/** A row's readings, with the means of its flat and dark frames. */
export type RawRow = Pick<Row, "sinogram" | "flat" | "dark">;

/** A detector whose open beam is below this share of the usual one is dead or shielded. */
const LEAST_GAIN = 0.01;

export function subtractDark({ sinogram, dark }: RawRow): Sinogram {
  return dark ? subtractLevels(sinogram, dark) : sinogram;
}

/** Replaces each value by −log(value), or by NaN unless it is positive, normal and finite. Each detector's may first be raised to 0 and gain a half. */
export function negateLogarithms(values: Float32Array, detectors: number, halves?: Float32Array): void {
  viewKernels().each(
    values,
    detectors,
    halves ? [halves] : [],
    ({ run, made, given }, [table]) => run("logarithms", made.address, given, table?.address ?? 0),
    values,
  );
}

/** (I − dark) / (flat − dark), with `openBeam` for the divisor where there is no flat field. It is written to `values`. */
export function transmissionOf(
  { sinogram, flat, dark }: RawRow,
  openBeam: number,
  values: Float32Array = new Float32Array(sinogram.values.length),
): Sinogram {
  const { views, detectors } = sinogram;
  const offset = dark ?? new Float32Array(detectors);
  const open = tabulate(detectors, (d) => (flat ? flat[d] - offset[d] : openBeam));
  const usual = median(open);
  const least = Math.max(LEAST_GAIN * usual, 0);
  const scale = open.map((level) => (level > least ? 1 / level : Number.NaN));
  const beam = flat && usual > 0 && open.map((level) => (level > least ? level / usual : 1));
  viewKernels().each(
    sinogram.values,
    detectors,
    [offset, scale],
    ({ run, made, given }, [offsets, scales]) =>
      run("normalize", made.address, given, offsets.address, scales.address),
    values,
  );
  return { views, detectors, values, ...(beam && { beam }) };
}

/**
 * Beer's law: −log of the transmission. Unless the `photons` of an open ray are known, a ray without a positive
 * signal has no logarithm and becomes NaN.
 */
export function takeLogarithm(
  raw: RawRow,
  openBeam: number,
  values?: Float32Array,
  photons?: number,
): Sinogram {
  const result = transmissionOf(raw, openBeam, values);
  negateLogarithms(result.values, result.detectors, photons ? halfPhotons(result, photons) : undefined);
  return { ...result };
}

function withoutInfinities(sinogram: Sinogram): Sinogram {
  const { min, max } = rangeOf(sinogram);
  if (min > Number.NEGATIVE_INFINITY && max < Number.POSITIVE_INFINITY) return sinogram;
  const { values } = sinogram;
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) values[i] = Number.NaN;
  return { ...sinogram };
}

/** A row's line integrals, in place, with NaN for each ray that has none. */
export function lineIntegralsOf(raw: RawRow, { kind, openBeam = 1, photons }: InputParams = {}): Sinogram {
  return kind === "line-integrals"
    ? withoutInfinities(raw.sinogram)
    : takeLogarithm(raw, openBeam, raw.sinogram.values, photons);
}

export function logarithm({ params: { input = {} } }: Scan): SinogramStep {
  const settings = [input.kind, input.openBeam, input.photons];
  return {
    domain: "sinogram",
    settings,
    apply: (row) => ({ index: row.index, sinogram: lineIntegralsOf(row, input) }),
  };
}
