// What a small sample tells of a whole scan: how to smooth it, and how far its image can be trusted.
import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import type { Trust } from "../../contract/metrics.ts";
import { finestAgreeing } from "../../numerics/ring-correlation.ts";
import { type KernelOptions, type Projector, withProjector } from "../../projectors/index.ts";
import type { Measurement } from "../equations.ts";
import type { LoopSettings } from "../loop-settings.ts";
import { choicesOf, withDefaults } from "../settings.ts";
import { isQuick } from "../start.ts";
import { autoDefaults, isAdaptive } from "./auto.ts";
import { isNoiseBlurred, measuredViews, missOf, squaresOf } from "./held-out.ts";
import { patchOf } from "./patch.ts";
import { rehearsal } from "./rehearsal.ts";
import { type Judge, PLAIN, START, type Tuning, tune, tuningKeys } from "./tuning.ts";

export interface Study {
  /** Those of its keys that were not given. */
  tuning: Partial<Tuning>;
  trust?: Trust;
}

/** One view in so many is held out. Stripes can be told from the misses of no fewer than two. */
const HELD = { every: 6, least: 2 };
/** A slice that is wider than `most` is studied in a patch of this side. */
const PATCH = { side: 160, most: 256 };
/** Two halves agree on a detail down to this correlation. */
const AGREEMENT = 0.5;

/** The keys that `auto` takes from a study, if these parameters leave the smoothing to it. */
export function keysToTune(params: AlgorithmParams): (keyof Tuning)[] | undefined {
  const isTuned = choicesOf(params).method === "tv-pps" && isAdaptive(params);
  return isTuned ? tuningKeys.filter((key) => params[key] === undefined) : undefined;
}

const rounded = (value: number): number => +value.toPrecision(3);

/** The study of a sample that is small enough. Errors are shares of the `whole` sample that it may be a patch of. */
function studyAll(
  projector: Projector,
  sample: Measurement,
  whole: Measurement,
  views: number[],
  resolved: AlgorithmParams,
  params: AlgorithmParams,
): Study {
  const held = heldAmong(views);
  const [rehearse, done] = [rehearsal(projector, sample, held, resolved), new Map<string, Float32Array>()];
  const projectionOf = (changes: AlgorithmParams): Float32Array => {
    const key = JSON.stringify(changes);
    const projection = done.get(key) ?? rehearse(changes).projection;
    done.set(key, projection);
    return projection;
  };
  const judge: Judge = {
    misses: (candidate, sharpening) => missOf(projector, sample, held, projectionOf(candidate), sharpening),
    seesBlurredNoise: (candidate) => isNoiseBlurred(projector, sample, held, projectionOf(candidate)),
  };
  const given = givenOf(params);
  const { found, tried } = tune(judge, given);
  const smoothing = params.smoothing !== undefined &&
    params.smoothing !== 1 && { smoothing: params.smoothing };
  const projection = projectionOf({ ...tried, ...smoothing });
  const [{ missed }, { measured }] = [sample, whole].map((rays) =>
    squaresOf(projector, rays, held, projection),
  );

  const [[slices, size], [, pixelSize]] = [projector.grid.shape, projector.grid.voxel];
  const [even, odd] = [0, 1].map((half) => {
    const others = views.filter((_, n) => n % 2 !== half);
    const { image } = projector.workspace.arena.scoped(() =>
      rehearsal(projector, sample, others, resolved)({ ...tried, ...smoothing }),
    );
    return image.subarray((slices >> 1) * size * size, ((slices >> 1) + 1) * size * size);
  });
  const open = tuningKeys.filter((key) => !(key in given));
  const trust = {
    heldOutError: rounded(Math.sqrt(missed / measured)),
    resolution: rounded(pixelSize * finestAgreeing(even, odd, size, AGREEMENT)),
  };
  return {
    tuning: Object.fromEntries(open.map((key) => [key, rounded(found[key])])),
    ...(measured > 0 && { trust }),
  };
}

const heldAmong = (views: number[]): number[] => views.filter((_, n) => n % HELD.every === HELD.every / 2);

const givenOf = (params: AlgorithmParams): Partial<Tuning> =>
  Object.fromEntries(tuningKeys.flatMap((key) => (params[key] === undefined ? [] : [[key, params[key]]])));

/** What stands where nothing can be studied. */
export const unstudied = (params: AlgorithmParams): Study => ({
  tuning: Object.fromEntries((keysToTune(params) ?? []).map((key) => [key, PLAIN[key]])),
});

/** Studies a few neighbouring rows, each in a plane of its own, or a small block. Its runs have the usual schedule of `auto`, or the start of it. */
export function study(
  projector: Projector,
  sample: Measurement,
  params: AlgorithmParams,
  options?: KernelOptions,
): Study {
  const views = measuredViews(projector, sample);
  if (!keysToTune(params) || heldAmong(views).length < HELD.least) return unstudied(params);
  const { bounds, coupling, maxIterations } = withDefaults(params, {
    maxIterations: Number.POSITIVE_INFINITY,
  });
  const usualFor = (own: Projector, attenuation?: number): LoopSettings => {
    const usual = withDefaults({ bounds, coupling }, autoDefaults(own, sample, { coupling, attenuation }));
    return { ...usual, maxIterations: Math.min(usual.maxIterations, maxIterations) };
  };
  const resolved = usualFor(projector);
  const { arena } = projector.workspace;
  if (projector.grid.shape[2] <= PATCH.most)
    return arena.scoped(() => studyAll(projector, sample, sample, views, resolved, params));

  // Only its projection is needed, which hardly shows the noise that a last sweep takes out.
  const briefly = isQuick(resolved) && { maxIterations: Math.min(resolved.maxIterations, 2) };
  const { image } = arena.scoped(() =>
    rehearsal(projector, sample, heldAmong(views), resolved)({ ...START, ...givenOf(params), ...briefly }),
  );
  const patch = patchOf(projector, sample, image, PATCH.side, resolved.attenuation ?? 1);
  return withProjector(
    projector.geometry,
    patch.grid,
    (own) => studyAll(own, patch.sample, sample, views, usualFor(own, resolved.attenuation), params),
    options,
  );
}
