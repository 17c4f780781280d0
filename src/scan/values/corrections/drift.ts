import { type Sinogram, viewAt } from "../../sinogram.ts";
import { type Air, measureAir } from "../air.ts";
import type { Correction } from "./correction.ts";

/** In place. */
export function subtractAir(sinogram: Sinogram, { levels, tilt }: Air): void {
  const middle = (sinogram.detectors - 1) / 2;
  for (let view = 0; view < levels.length; view++) {
    const values = viewAt(sinogram, view);
    for (let d = 0; d < values.length; d++) values[d] -= levels[view] + tilt * (d - middle);
  }
}

/** Levels each view so that the air beside the object reads 0. A row that shows no air is levelled like those around it. */
export const drift: Correction = {
  isOn: (input) => input.correctDrift === true,
  apply: ({ sinograms, baseline, airAround }) =>
    sinograms.map((sinogram, i) => {
      const air = measureAir(sinogram, baseline) ?? airAround?.[i];
      if (air) subtractAir(sinogram, air);
      return { ...sinogram };
    }),
};
