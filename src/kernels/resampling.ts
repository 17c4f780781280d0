// The room that loops/resampling.h needs around its lines.

/** The widest vector. */
export const LANES = 16;

/** Samples lie at most so many of the other lattice's apart, either way round. */
export const MOST_STEP = 8;

/** The zeros on either side of a line that is resampled by up to this step or its inverse: a vector, and the taps of its last lane. */
export const gapFor = (step: number): number =>
  LANES * Math.ceil((LANES + Math.max(2 * step + (step - 1) * LANES + 1, 6)) / LANES);

/** An odd number of cache lines, so that the lines of a table do not crowd into a few sets of the cache. */
export const strideFor = (words: number): number => LANES * (Math.ceil(words / LANES) | 1);
