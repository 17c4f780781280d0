import { mean, variance } from "../../numerics/statistics.ts";
import type { Subject } from "./match.ts";
import { Matcher } from "./match.ts";
import type { Pose, PyramidLevel } from "./pyramid.ts";
import { noisePerMisfit } from "./pyramid.ts";
import type { Sought } from "./refine.ts";
import { refine } from "./refine.ts";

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
/** Scatter and stripes feign shifts of a few times the least, so those must explain this share. */
const SLIGHT = 4;
const SLIGHT_GAIN = 0.5;

/**
 * Keeps those parts of a pose that earn their freedom: the shifts in either direction, and the axis's place and
 * tilt. Free shifts always fit a little better, and applying such would add jitter to a steady scan.
 */
function significantPart(matcher: Matcher, found: Pose, search: Search): Pose | undefined {
  const { least, selected } = search;
  const still = stillPose(matcher.level, search);
  const offset = mean(found.across);
  const rigid = { ...found, across: still.across.map(() => offset), up: still.up };
  const moving = (["across", "up"] as const).filter((way) => variance(found[way]) > least[way] ** 2);
  const { misfit, rays } = matcher.match(found);
  const usual = Math.max((SIGNIFICANCE * noisePerMisfit(matcher.level) * selected.size) / rays, LEAST_GAIN);
  const priceOf = (way: "across" | "up"): number =>
    variance(found[way]) < (SLIGHT * least[way]) ** 2 ? Math.max(usual, SLIGHT_GAIN) : usual;
  const candidates = [
    { pose: still, price: 0 },
    { pose: rigid, price: usual },
    ...moving.map((way) => ({ pose: { ...rigid, [way]: found[way] }, price: priceOf(way) })),
    ...(moving.length > 1 ? [{ pose: found, price: priceOf("across") + priceOf("up") }] : []),
  ];
  const costs = candidates.map(
    ({ pose, price }) => matcher.match({ ...pose, bend: found.bend }).misfit + price * misfit,
  );
  const best = costs.indexOf(Math.min(...costs));
  return best > 0 ? candidates[best].pose : undefined;
}

function stillPose({ angles }: PyramidLevel, { tilt }: Search): Pose {
  const zeros = new Float64Array(angles.length);
  return { across: zeros, up: zeros, tilt, bend: 0 };
}

/** Refines the pose through levels of rising resolution, and hands it to `judge` at the last. */
function descend<T>(
  levels: PyramidLevel[],
  search: Search,
  judge: (matcher: Matcher, found: Pose) => T,
  start = stillPose(levels[0], search),
): T {
  const [level, ...finer] = levels;
  const matcher = new Matcher(level, search, start);
  let found: Pose;
  try {
    found = refine(matcher, start, search.seeks);
    if (finer.length === 0) return judge(matcher, found);
  } finally {
    matcher.close();
  }
  return descend(finer, search, judge, found);
}

/** The pose that fits best, whether or not it is significant, and the mean square that it leaves. */
export function bestPose(levels: PyramidLevel[], search: Search): { pose: Pose; misfit: number } {
  return descend(levels, search, (matcher, pose) => ({ pose, misfit: matcher.match(pose).misfit }));
}

/** The pose of the views. Undefined if they are best left as they are. */
export function findPose(levels: PyramidLevel[], search: Search): Pose | undefined {
  return levels[0].contrast > 0
    ? descend(levels, search, (matcher, found) => significantPart(matcher, found, search))
    : undefined;
}
