import { withoutTranslation } from "../../src/calibrate/motion/refine.ts";
import { type Blob, framesOf, type Rig } from "./leaning-scans.ts";
import type { Random } from "./scans.ts";

export interface Shake {
  /** The standard deviation of each view's own shift, and the way that the slow drift goes, in pixels. */
  jitter: number;
  drift: number;
}

/** A scan whose views are each shifted, and those shifts. They hold no part that would only move the object. */
export function shakyScan(blobs: Blob[], rig: Rig, { jitter, drift }: Shake, random: Random) {
  const { angles, rows, detectors, tilt = 0 } = rig;
  const { center = (detectors - 1) / 2, centerRow = (rows - 1) / 2 } = rig;
  const wander = () => {
    const phase = random.uniform(0, 7);
    const path = angles.map((_, i) => {
      const time = i / angles.length;
      return jitter * random.normal() + drift * (time + 0.3 * Math.sin(9 * time + phase));
    });
    return Float64Array.from(path);
  };
  const centred = (path: Float64Array) => {
    const mean = path.reduce((a, b) => a + b) / path.length;
    return path.map((shift) => shift - mean);
  };
  const radians = Float64Array.from(angles, (angle) => (angle * Math.PI) / 180);
  const across = centred(withoutTranslation(radians, wander()));
  const up = centred(wander()).map((shift) => (rows > 1 ? -0.7 * shift : 0));
  const [cos, sin] = [Math.cos, Math.sin].map((f) => f((tilt * Math.PI) / 180));
  const shifts = {
    columns: angles.map((_, i) => across[i] * cos + up[i] * sin),
    rows: angles.map((_, i) => up[i] * cos - across[i] * sin),
  };
  const values = new Float32Array(angles.length * rows * detectors);
  for (const [i, angle] of angles.entries()) {
    const moved = {
      angles: [angle],
      center: center + shifts.columns[i],
      centerRow: centerRow + shifts.rows[i],
    };
    values.set(framesOf(blobs, { ...rig, ...moved }, random).values, i * rows * detectors);
  }
  return { scan: { shape: [angles.length, rows, detectors], values }, shifts };
}

/** The root mean square difference of two lists of shifts. One that is absent is 0 throughout. */
export const shiftError = (truth: number[], found: number[] = []) =>
  Math.sqrt(truth.reduce((total, shift, i) => total + (shift - (found[i] ?? 0)) ** 2, 0) / truth.length);
