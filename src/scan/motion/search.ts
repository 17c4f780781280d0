import { mean, variance } from "../../numerics/statistics.ts";
import { type Level, noisePerMisfit, type Pose } from "./level.ts";
import { Matcher, type Subject } from "./match.ts";
import { refine, type Sought } from "./refine.ts";

export interface Search extends Subject {
  /** Where the tilt begins, in radians. */
  tilt: number;
  seeks: Sought;
  /** Shifts that spread by less than these lengths don't show in the image. */
  least: { across: number; up: number };
}

/** Shifts must explain this many times as much as they would of mere noise, and at least this share of the misfit. */
const SIGNIFICANCE = 2;
const LEAST_GAIN = 0.04;

function withMatcher<T>(level: Level, subject: Subject, start: Pose, use: (matcher: Matcher) => T): T {
  const matcher = new Matcher(level, subject, start);
  try {
    return use(matcher);
  } finally {
    matcher.close();
  }
}

/**
 * Keeps those parts of a pose that earn their freedom: the shifts in either direction, and the axis's place and
 * tilt. Free shifts always fit a little better, and applying such would add jitter to a steady scan.
 */
function significantPart(matcher: Matcher, found: Pose, still: Pose, { least, selected }: Search): Pose {
  const offset = mean(found.across);
  const rigid = { ...found, across: still.across.map(() => offset), up: still.up };
  const moving = (["across", "up"] as const).filter((way) => variance(found[way]) > least[way] ** 2);
  const candidates = [
    { pose: still, freedom: 0 },
    { pose: rigid, freedom: moving.length > 0 ? 0.5 : 1 },
    ...moving.map((way) => ({ pose: { ...rigid, [way]: found[way] }, freedom: 1 })),
    ...(moving.length > 1 ? [{ pose: found, freedom: 2 }] : []),
  ];
  const { misfit, rays } = matcher.match(found);
  const price =
    misfit * Math.max((SIGNIFICANCE * noisePerMisfit(matcher.level) * selected.size) / rays, LEAST_GAIN);
  const costs = candidates.map(
    ({ pose, freedom }) => matcher.match({ ...pose, bend: found.bend }).misfit + freedom * price,
  );
  return candidates[costs.indexOf(Math.min(...costs))]?.pose ?? still;
}

/** The pose of the views, sought through levels of rising resolution. Undefined if they are best left as they are. */
export function findPose(levels: Level[], search: Search): Pose | undefined {
  const finest = levels[levels.length - 1];
  if (!(finest.contrast > 0)) return undefined;
  const zeros = new Float64Array(finest.angles.length);
  const still = { across: zeros, up: zeros, tilt: search.tilt, bend: 0 };
  const found = levels.reduce<Pose>(
    (start, level) => withMatcher(level, search, start, (matcher) => refine(matcher, start, search.seeks)),
    still,
  );
  const kept = withMatcher(finest, search, found, (matcher) =>
    significantPart(matcher, found, still, search),
  );
  return kept === still ? undefined : kept;
}
