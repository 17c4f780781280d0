import { wrap } from "../../numerics/series.ts";
import { type Coverage, coverageOf } from "../coverage.ts";
import type { Geometry } from "../geometry.ts";

/** Weights fade in over this angle at the ends of a scan, since the ramp filter turns a step into a streak. */
const FADE = Math.PI / 12;

function fade(distance: number, width: number): number {
  return distance <= 0 ? 0 : Math.sin((Math.PI / 2) * Math.min(1, distance / width)) ** 2;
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
 * short fan scans and a full turn about an axis near the detector's edge.
 */
export function rayWeights(geometry: Geometry, views: number[]): (index: number, detector: number) => number {
  const { fan, center, detectors, detectorSpacing } = geometry;
  const angles = views.map((view) => geometry.angles[view]);
  const turn = coverageOf(angles, 2 * Math.PI);
  if (!fan && turn.span < 2 * Math.PI) {
    const { arcs } = coverageOf(angles, Math.PI);
    return (index) => arcs[index];
  }
  const overlap = Math.max(1, Math.min(center, detectors - 1 - center));
  const onDetector = (d: number): number =>
    fade(Math.min(d + 0.5, detectors - 0.5 - d), Math.min(overlap, detectors / 8));
  return (index, detector) => {
    const gamma = fan ? Math.atan(((detector - center) * detectorSpacing) / fan.sourceToDetector) : 0;
    const own = presence(turn, angles[index]) * onDetector(detector);
    const other = presence(turn, angles[index] + Math.PI - 2 * gamma) * onDetector(2 * center - detector);
    return turn.arcs[index] * (other > 0 ? own / (own + other) : 1);
  };
}
