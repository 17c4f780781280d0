import { viewAt } from "../../sinogram.ts";
import { measureAir } from "../air.ts";
import { type Correction, rowByRow } from "./correction.ts";

/** Levels each view so that the air beside the object reads 0. */
export const drift: Correction = {
  isOn: (input) => input.correctDrift === true,
  apply: rowByRow((sinogram, baseline) => {
    const air = measureAir(sinogram, baseline);
    if (!air) return;
    const middle = (sinogram.detectors - 1) / 2;
    const { levels, tilt } = air;
    for (let view = 0; view < levels.length; view++) {
      const values = viewAt(sinogram, view);
      for (let d = 0; d < values.length; d++) values[d] -= levels[view] + tilt * (d - middle);
    }
  }),
};
