// What trials on a coarse copy prove. Errors of different kinds add as squares.
import type { Downsampled } from "./downsample.ts";
import type { Trial } from "./trial.ts";

type Misfit = Pick<Trial, "misfit">;

/** The share of the signal that coarse pixels and few sweeps leave of exact data. */
const PIXELS = 0.003;

/**
 * Whether one trial is better than another by a ratio, and by more than chance. A geometry with fewer repeated rays
 * fits more of the noise, so chance is a share of the noise's variance.
 */
function isAhead({ noise }: Downsampled, a: Misfit, b: Misfit, ratio: number, share: number): boolean {
  return (
    b.misfit > ratio * a.misfit && b.misfit ** 2 - a.misfit ** 2 > share * (noise ** 2 + 2 * PIXELS ** 2)
  );
}

/** Enough to choose `a` where nothing was stated. */
export const edgesOut = (coarse: Downsampled, a: Misfit, b: Misfit): boolean =>
  isAhead(coarse, a, b, 1.1, 0.15);

/** Enough to doubt `b`. */
export const beats = (coarse: Downsampled, a: Misfit, b: Misfit): boolean => isAhead(coarse, a, b, 1.25, 0.5);

/** Whether a trial leaves enough to be worth trying others. No geometry fits more than three quarters of the noise. */
export const mayBeBeaten = (coarse: Downsampled, trial: Misfit): boolean =>
  beats(coarse, { misfit: coarse.noise / 2 }, trial);

/** About what a right geometry leaves. */
export const leastMisfit = ({ noise }: Downsampled): number => Math.hypot(noise, PIXELS);

/** The motion that is not noise. */
export const objectMotion = ({ motion, noise }: Downsampled): number =>
  Math.sqrt(Math.max(motion ** 2 - noise ** 2, 0));

/**
 * Whether a trial leaves more than sound scans do, whatever the cause. A real detector's noise is smoother than it is
 * taken for, and scatter and beam hardening grow with the object's motion.
 */
export function isPoor(coarse: Downsampled, { misfit }: Misfit): boolean {
  return misfit > Math.hypot(2.3 * coarse.noise, 0.02, Math.min(0.25 * objectMotion(coarse), 0.07));
}
