import { finiteMean } from "../../numerics/statistics.ts";
import { measureAir } from "../../preprocess/air.ts";
import type { RawRow } from "../../preprocess/logarithm.ts";
import { subtractDark, takeLogarithm } from "../../preprocess/logarithm.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { estimateOpenBeam } from "./intensity.ts";

/** Drift and an uneven beam move the air's level by less than this factor. */
const LEEWAY = 1.25;

/** An object that covers the detector lets at least this share of the beam through somewhere. */
const LEAST_TRANSMISSION = 0.02;

/** The open beam above the dark field, from the white level that a file states. It is held against the data. */
export function openBeamFrom(whiteLevel: number, raw: RawRow): Guess<number | undefined> {
  const openBeam = +(whiteLevel - (raw.dark ? finiteMean(raw.dark) : 0)).toPrecision(7);
  if (!(openBeam > 0 && Number.isFinite(openBeam)))
    return noted(undefined, "open-beam-doubtful", { whiteLevel });
  const sinogram = subtractDark(raw);
  const seen = estimateOpenBeam(sinogram);
  const showsAir = (): boolean => measureAir(takeLogarithm({ sinogram }, seen), "absolute") !== undefined;
  const isTooDim = seen < LEAST_TRANSMISSION * openBeam || (seen < openBeam / LEEWAY && showsAir());
  if (!(seen > LEEWAY * openBeam || isTooDim)) return sure(openBeam);
  return noted(openBeam, "open-beam-doubtful", { whiteLevel: openBeam, seen });
}
