import type { LengthUnit } from "../contract/arrays.ts";
import { invalidParameter } from "../contract/problem.ts";
import type { PhaseRetrieval } from "../contract/scan-params.ts";
import { magnification } from "../geometry/circle.ts";
import { type Guess, noted } from "./guess.ts";
import { metres } from "./length-unit.ts";
import type { Optics } from "./optics.ts";

/** hc: a photon's wavelength in metres, times its energy in keV. */
const PLANCK = 1.23984e-9;
/** No X-ray phase contrast is had at so many keV, so such a number is in eV. */
const HIGHEST_ENERGY = 1000;
/** A blur of fewer pixels changes even the finest detail by under 2.5 %. */
const LEAST_BLUR = 0.05;

/** √α of the filter 1 / (1 + α k²), along each side of a frame, in pixels. */
export interface Blur {
  columns: number;
  rows: number;
}

/** The pixels beyond which the filter has no weight to speak of. It falls as e^(−r / blur), and rings a little. */
export const reachOf = (blur: number): number => Math.ceil(10 * blur) + 8;

export const powerOfTwo = (least: number): number => 2 ** Math.ceil(Math.log2(least));

const short = (value: number): number => +value.toPrecision(3);

/**
 * α = distance · δ/β · λ / 4π. A beam that magnifies by M acts like a parallel one with the distance and the pixels
 * divided by M, which multiplies α by M on the detector. Throws where the units cannot be right.
 */
export function blurOf(
  { deltaBeta, energy, distance }: PhaseRetrieval,
  optics: Optics,
  unit?: LengthUnit,
): Guess<Blur> {
  const { detectorSpacing, rowSpacing, detectors } = optics;
  if (!unit) {
    throw invalidParameter(
      "Phase retrieval compares the wavelength with the pixels, so it needs the unit of length. " +
        "Set geometry.unit, and give geometry.detectorSpacing and input.phaseRetrieval.distance in it.",
    );
  }
  if (energy >= HIGHEST_ENERGY)
    throw invalidParameter(`input.phaseRetrieval.energy is in keV. For ${energy} eV, give ${energy / 1000}.`);
  const wavelength = PLANCK / energy / metres[unit];
  const length = Math.sqrt((magnification(optics) * distance * deltaBeta * wavelength) / (4 * Math.PI));
  const blur = { columns: length / detectorSpacing, rows: length / rowSpacing };
  const outcome = `A distance of ${distance} ${unit} and pixels of ${short(detectorSpacing)} ${unit} give Paganin's filter a width of ${short(blur.columns)} pixels`;
  const remedy = `Check that input.phaseRetrieval.distance and geometry.detectorSpacing are both in ${unit}, which geometry.unit names`;
  if (blur.columns > detectors)
    throw invalidParameter(
      `${outcome}, more than the detector's ${detectors}. ${remedy}, or lower input.phaseRetrieval.deltaBeta.`,
    );
  return blur.columns < LEAST_BLUR
    ? noted(blur, "phase-filter-idle", { outcome, remedy })
    : noted(blur, "phase-retrieved", { outcome });
}
