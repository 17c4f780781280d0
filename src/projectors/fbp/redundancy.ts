import { type CircleRow, rayAt } from "../../geometry/circle.ts";
import { type Coverage, coverageOf } from "../../geometry/coverage.ts";
import { tabulate, wrap } from "../../numerics/series.ts";

/** A ray's weight is its view's arc times its own share. The shares last until the next view's are asked for. */
interface ViewWeights {
  arc: number;
  shares: Float64Array;
}

/** Weights fade in over this angle at the ends of a scan, since the ramp filter turns a step into a streak. */
const FADE = Math.PI / 12;

function fade(distance: number, width: number): number {
  if (distance >= width) return 1;
  return distance <= 0 ? 0 : Math.sin((Math.PI / 2) * (distance / width)) ** 2;
}

function presence({ start, span }: Coverage, angle: number): number {
  if (span === 2 * Math.PI) return 1;
  const along = wrap(angle - start, 2 * Math.PI);
  return fade(Math.min(along, span - along), FADE);
}

/**
 * The angle that each ray of the given views stands for, such that every line through the image counts once.
 *
 * The ray at (θ, t) is measured again at (θ + π − 2γ, −t), with γ its angle to the central ray. The two share
 * their line in proportion to how deep each lies within the scan's arc and within the detector. That covers
 * short fan scans and a full turn about an axis near the detector's edge. A fan's shares include cos γ.
 */
export function rayWeights(row: CircleRow, views: number[]): (index: number) => ViewWeights {
  const { fan, center, detectors } = row;
  const angles = views.map((view) => row.angles[view]);
  const turn = coverageOf(angles, 2 * Math.PI);
  const shares = new Float64Array(detectors).fill(1);
  if (!fan && turn.span < 2 * Math.PI) {
    const { arcs } = coverageOf(angles, Math.PI);
    return (index) => ({ arc: arcs[index], shares });
  }
  const overlap = Math.max(1, Math.min(center, detectors - 1 - center));
  const onDetector = (d: number): number =>
    fade(Math.min(d + 0.5, detectors - 0.5 - d), Math.min(overlap, detectors / 8));
  const gammas = tabulate(detectors, (d) => rayAt(row, d - center).fanAngle);
  const cosines = gammas.map(Math.cos);
  const depths = tabulate(detectors, onDetector);
  const mirroredDepths = tabulate(detectors, (d) => onDetector(2 * center - d));
  const share = (angle: number): void => {
    const present = presence(turn, angle);
    for (let d = 0; d < detectors; d++) {
      const own = present * depths[d];
      const other = presence(turn, angle + Math.PI - 2 * gammas[d]) * mirroredDepths[d];
      shares[d] = cosines[d] * (other > 0 ? own / (own + other) : 1);
    }
  };
  // In a full turn all views have the same shares.
  share(0);
  return (index) => {
    if (turn.span < 2 * Math.PI) share(angles[index]);
    return { arc: turn.arcs[index], shares };
  };
}
