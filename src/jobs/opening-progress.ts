/** The share of a job's progress that stands for opening and planning its scan. */
export const openingShare = 0.03;
const halfwayMs = 1000;

/**
 * A job's progress, from the fraction of its slices' work that is done. How long a scan takes to open is not
 * known before it is open, so that part goes by the clock: ever more slowly, and never past its share.
 */
export function withOpening(fraction: number, elapsedMs: number): number {
  const opening = elapsedMs > 0 ? (openingShare * elapsedMs) / (elapsedMs + halfwayMs) : 0;
  return 1 - (1 - opening) * (1 - fraction);
}
