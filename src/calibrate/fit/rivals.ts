// Each function here changes one thing about a trial, and gives the best trial that this leads to.
import { extremes, rms } from "../../numerics/statistics.ts";
import { TURN } from "../../scan/angles.ts";
import type { Downsampled } from "./downsample.ts";
import { descend, recentered, searchCenter } from "./search.ts";
import type { Candidate, Trial } from "./trial.ts";
import { bestOf, tryOut } from "./trial.ts";

/** Tries a candidate, at another centre too if that may be chosen. */
export type Attempt = (candidate: Candidate) => Trial;

export const attemptOn =
  (coarse: Downsampled, isCenterOpen: boolean): Attempt =>
  (candidate) =>
    tryOut(coarse, isCenterOpen ? recentered(coarse, candidate) : candidate);

export function spanOf({ angles }: Pick<Candidate, "angles">): number {
  const { min, max } = extremes(angles);
  return max - min;
}

export const stretched = (own: Candidate, factor: number): Candidate => ({
  ...own,
  angles: own.angles.map((angle) => angle * factor),
});

export function otherCenter(coarse: Downsampled, own: Trial): Trial {
  return searchCenter(coarse, bestOf([own, tryOut(coarse, recentered(coarse, own))]));
}

/** Twice or half the range of angles, or one near the best of those. */
export function otherRange(attempt: Attempt, own: Trial): Trial {
  const factors = spanOf(own) < 0.8 * TURN ? [0.5, 2] : [0.5];
  const start = bestOf([own, ...factors.map((factor) => attempt(stretched(own, factor)))]);
  return descend(start, (x) => attempt(stretched(start, 2 ** x)), { step: 0.15, least: -1, most: 1 });
}

/** The angles' numbers in the other unit. */
export function otherUnit(attempt: Attempt, own: Trial, unit: "deg" | "rad"): Trial {
  return attempt(stretched(own, (180 / Math.PI) ** (unit === "deg" ? 1 : -1)));
}

export function otherDirection(attempt: Attempt, own: Trial): Trial {
  return attempt({ ...own, fanWidth: -own.fanWidth });
}

/** A source that is nearer or further, on either side. */
export function otherFanWidth(attempt: Attempt, own: Trial): Trial {
  const [least, most] = [-1, 1].map((side) => side * Math.max(1.2, Math.abs(own.fanWidth)) - own.fanWidth);
  return descend(own, (x) => attempt({ ...own, fanWidth: own.fanWidth + x }), { step: 0.15, least, most });
}

/** The same geometry with each line integral p made p + c·p², by up to twice its size. That undoes beam hardening. */
export function unhardened(coarse: Downsampled, own: Trial): Trial {
  const { sinogram } = coarse;
  const { max } = extremes(sinogram.values);
  const tryAt = (c: number): Trial => {
    const bent = sinogram.values.map((p) => p + (c * p * Math.max(p, 0)) / max);
    const signal = rms(bent);
    return tryOut({ ...coarse, sinogram: { ...sinogram, values: bent.map((p) => p / signal) } }, own);
  };
  return descend(own, tryAt, { step: 0.3, least: -0.3, most: 2 });
}
