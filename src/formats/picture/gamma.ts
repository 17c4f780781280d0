import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { holdsReadings, type OpenOptions } from "../reader.ts";

/** How a picture says that its values follow the light. */
export interface ToneCurve {
  name: string;
  /** From 0…1 to 0…1. Undefined for a curve that we can't undo. */
  toLight?(coded: number): number;
}

/** IEC 61966-2-1. */
export const srgb: ToneCurve = {
  name: "the sRGB curve",
  toLight: (coded) => (coded <= 0.04045 ? coded / 12.92 : ((coded + 0.055) / 1.055) ** 2.4),
};

export const powerCurve = (gamma: number): ToneCurve => ({
  name: `a gamma of ${+gamma.toPrecision(3)}`,
  toLight: (coded) => coded ** gamma,
});

/**
 * Whether to undo a stated curve. Many programs state one on all that they save, so it is believed only of what a
 * camera can have taken: frames, and what the user calls intensities.
 */
export function judgeCurve(
  curve: ToneCurve | undefined,
  { part, isFrame, given: { areIntensities } = {} }: OpenOptions,
): Pick<ToneCurve, "toLight"> & { warnings: Warning[] } {
  if (!curve || !holdsReadings(part) || areIntensities === false) return { warnings: [] };
  const toLight = isFrame || areIntensities || part !== "sinogram" ? curve.toLight : undefined;
  const values = { part, curve: curve.name, isKnown: curve.toLight !== undefined };
  return { toLight, warnings: [warning(toLight ? "gamma-undone" : "gamma-unused", values)] };
}
