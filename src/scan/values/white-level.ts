import { finiteMean } from "../../numerics/statistics.ts";
import { type Guess, noted, sure } from "../guess.ts";
import { measureAir } from "./air.ts";
import { estimateOpenBeam } from "./intensity.ts";
import { type RawRow, subtractDark, takeLogarithm } from "./raw-row.ts";

/** Drift and an uneven beam move the air's level by less than this factor. */
const LEEWAY = 1.25;

/** An object that covers the detector lets at least this share of the beam through somewhere. */
const LEAST_TRANSMISSION = 0.02;

/** The open beam above the dark field, from the white level that a file states. It is held against the data. */
export function openBeamFrom(whiteLevel: number, raw: RawRow): Guess<number | undefined> {
  const openBeam = +(whiteLevel - (raw.dark ? finiteMean(raw.dark) : 0)).toPrecision(7);
  const remedy = "Send a flat field or set input.openBeam to say otherwise.";
  if (!(openBeam > 0 && Number.isFinite(openBeam))) {
    const detail = `The file's white level, ${whiteLevel}, is not above the dark level, so it was not used. ${remedy}`;
    return noted(undefined, "open-beam-doubtful", detail);
  }
  const sinogram = subtractDark(raw);
  const seen = estimateOpenBeam(sinogram);
  const showsAir = (): boolean => measureAir(takeLogarithm({ sinogram }, seen), "absolute") !== undefined;
  const isTooDim = seen < LEAST_TRANSMISSION * openBeam || (seen < openBeam / LEEWAY && showsAir());
  if (!(seen > LEEWAY * openBeam || isTooDim)) return sure(openBeam);
  return noted(
    openBeam,
    "open-beam-doubtful",
    `The file's white level was used as the open beam, ${openBeam}, but the brightest rays read about ` +
      `${+seen.toPrecision(3)}. The frames may have been rescaled since. ${remedy}`,
  );
}
