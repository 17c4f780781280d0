// Chooses the strength, the blur and the steering, one after another, by how well they predict views that are held out.
import { clamp, interpolate } from "../../numerics/series.ts";
import { mean, median, variance } from "../../numerics/statistics.ts";
import type { LoopSettings } from "../loop-settings.ts";
import { PROJECTION_BLUR } from "./held-out.ts";
import { dilutionBy } from "./speed.ts";

export type Tuning = Pick<LoopSettings, "strength" | "blur" | "steering" | "noiseFloor">;
export const tuningKeys: (keyof Tuning)[] = ["strength", "blur", "steering", "noiseFloor"];

export interface Judge {
  /** What a candidate misses of each stretch of the held-out views, if its projection is sharpened by this variance. */
  misses(candidate: Tuning, sharpening: number): Float64Array;
  /** Whether neighbouring detectors share the noise that it leaves. */
  seesBlurredNoise(candidate: Tuning): boolean;
}

/** The search begins here. */
export const START: Tuning = { strength: 2.5, blur: 0, steering: 1 / 8, noiseFloor: 0 };

/** Under much steering or little strength, an image from few views would take up the noise, and the weight would follow the misfit down. */
const NOISE_FLOOR = 0.7;

/** From rung to rung an image changes about evenly, and its error by a few percent near the best. */
const LADDERS = {
  strength: [0.33, 0.5, 0.75, 1.1, 1.65, 2.5, 3.75, 5.6],
  blur: [0, 0.35, 0.5, 0.65, 0.8, 1, 1.25, 1.6],
  steering: [0, 1 / 8, 3 / 8, 1],
};

/**
 * The strength that smooths about as much as 1 does in plain TV. Steering relieves TV of a part of the noise too, and a blur keeps a part
 * from it. The search keeps to this ridge.
 */
const ridgeOf = ({ steering, blur }: Tuning): number => (1 + 2 * Math.sqrt(steering)) / dilutionBy(blur);

/** Plain TV at the usual strength. It stands unless a search finds better. */
export const PLAIN: Tuning = {
  strength: +(START.strength / ridgeOf(START)).toPrecision(3),
  blur: 0,
  steering: 0,
  noiseFloor: 0,
};

/** The standard errors that a step must gain. One that is wanted for its own sake may lose a little. */
const LEAD = { usual: 2, wanted: -1, barred: Number.POSITIVE_INFINITY };

function beats(own: Float64Array, other: Float64Array, lead = LEAD.usual): boolean {
  const gains = other.map((miss, n) => miss - own[n]);
  return mean(gains) > lead * Math.sqrt(variance(gains) / gains.length);
}

/** Where a parabola through three misses is lowest, within half a step of the middle one. */
function lowestNear([below, own, above]: number[]): number {
  const bend = below - 2 * own + above;
  return bend > 0 ? clamp((below - above) / (2 * bend), -1 / 2, 1 / 2) : 0;
}

/** Climbs a ladder for as long as the next rung is better, or else descends it. Gives the last rung, and the best value near it. */
function walk(
  ladder: number[],
  from: number,
  missAt: (value: number) => Float64Array,
  leadUp: number,
): Record<"rung" | "near", number> {
  const start = ladder.indexOf(from);
  const at = (rung: number): Float64Array => missAt(ladder[rung]);
  let rung = start;
  while (leadUp < LEAD.barred && rung + 1 < ladder.length && beats(at(rung + 1), at(rung), leadUp)) rung++;
  while (rung <= start && rung > 0 && beats(at(rung - 1), at(rung))) rung--;
  const isInner = rung > 0 && rung + 1 < ladder.length && leadUp === LEAD.usual;
  const place = rung + (isInner ? lowestNear([-1, 0, 1].map((step) => mean(at(rung + step)))) : 0);
  // Blurs add as squares, and for a strength it hardly matters.
  return {
    rung: ladder[rung],
    near: Math.sqrt(
      interpolate(
        ladder.map((value) => value ** 2),
        place,
      ),
    ),
  };
}

/** Data that lose by any sharpening, and this much by the least blur, were made from pixels, as a simulation may make them. */
const MADE_OF_PIXELS = 1.05;
const FOR_PIXELS: Tuning = { strength: 0.85, blur: 0, steering: 0, noiseFloor: 0 };

/** The tuning, with what was `given` kept. `tried` is the nearest candidate that was judged. */
export function tune(judge: Judge, given: Partial<Tuning>): Record<"found" | "tried", Tuning> {
  const onRidge = (place: Tuning): Tuning => ({
    ...place,
    strength: (place.strength * ridgeOf(place)) / ridgeOf(START),
    ...given,
  });
  const [tried, found] = [
    { ...START, ...given },
    { ...START, ...given },
  ];
  const [first, least] = [onRidge(tried), LADDERS.blur[1]];
  const withBlur = { ...onRidge({ ...tried, blur: least, noiseFloor: NOISE_FLOOR }), blur: least };
  const [asItIs, blurred] = [first, withBlur].map((candidate) => judge.misses(candidate, 0));
  if (
    beats(asItIs, judge.misses(first, PROJECTION_BLUR / 2)) &&
    mean(blurred) > MADE_OF_PIXELS * mean(asItIs)
  ) {
    // Such data have no blur, and their roughness is no noise. Plain TV recovers them, and their misfit sets its weight.
    return { tried: first, found: { ...FOR_PIXELS, ...given } };
  }

  // Beyond the usual size a miss counts by its logarithm, so that a few stretches along metal don't decide.
  const usual = median(judge.misses(first, PROJECTION_BLUR)) + Number.MIN_VALUE;
  const known = new Map<string, Float64Array>();
  function missAt(place: Tuning, sharpening = PROJECTION_BLUR): Float64Array {
    const key = JSON.stringify([place, sharpening]);
    const misses =
      known.get(key) ?? judge.misses(onRidge(place), sharpening).map((miss) => Math.log(miss + usual));
    known.set(key, misses);
    return misses;
  }
  function search(key: keyof typeof LADDERS, leadUp = LEAD.usual): void {
    if (given[key] !== undefined) return;
    // Where the search begins the floor makes next to no difference, so that run is not made again.
    const at = (value: number): Tuning =>
      value === tried[key] ? tried : { ...tried, [key]: value, noiseFloor: NOISE_FLOOR };
    const { rung, near } = walk(LADDERS[key], tried[key], (value) => missAt(at(value)), leadUp);
    Object.assign(tried, at(rung));
    found[key] = key === "steering" ? rung : near;
  }
  search("strength");
  if (given.strength === undefined && tried.strength === LADDERS.strength.at(-1)) {
    // A sample that gains from any smoothing is flat between its few edges. It would take a blur for more smoothing too, at the edges'
    // cost. Plain TV assumes just such a sample, so steering must win by more than sharpness.
    const plain = { ...tried, steering: 0, noiseFloor: 0 };
    const steered = { ...tried, strength: LADDERS.strength[LADDERS.strength.length - 2] };
    const flat = onRidge(
      beats(missAt(steered, 2 * PROJECTION_BLUR), missAt(plain, 2 * PROJECTION_BLUR), 0) ? steered : plain,
    );
    return { tried: flat, found: flat };
  }
  // A sharpened projection gains from some blur in any image. So the first rung must not lose without that help.
  if (!beats(asItIs, blurred)) search("blur");
  const hasBlurredNoise = tried.blur === 0 && judge.seesBlurredNoise(first);
  const isSoft = tried.blur > 0 || hasBlurredNoise;
  // Steering keeps the contrast of thin things. Its risk is to sharpen edges beyond the pixels, which a blurred scan doesn't run.
  search("steering", isSoft ? LEAD.wanted : LEAD.usual);
  // The ridge is only about right. Blurred noise looks like structure to the steering, and is no reason to smooth the rest more.
  search("strength", hasBlurredNoise ? LEAD.barred : LEAD.usual);

  // A strong weight and a blur can each make up for steering that does harm. Where edges are sharp, it must win by more than sharpness.
  const [plain, sharpening] = [{ ...START, steering: 0, ...given }, (isSoft ? 1 : 2) * PROJECTION_BLUR];
  if (!beats(missAt(tried, sharpening), missAt(plain, sharpening), 0))
    return { tried: onRidge(plain), found: onRidge(plain) };
  return { tried: onRidge(tried), found: onRidge({ ...found, noiseFloor: NOISE_FLOOR }) };
}
