// What the scans of a series share: the choices and the tuning of one job, its grid and its grey scale.
import type { GreyScale } from "./arrays.ts";
import type { Params } from "./params.ts";

export interface RecipeContent extends Partial<GreyScale> {
  params: Params;
}

const sections = ["input", "geometry", "image", "algorithm", "job"] as const;
type Section = (typeof sections)[number];
type Keys = Partial<Record<Section, string[]>>;

/** Worked out once, and then held fixed. */
const settled: Keys = {
  geometry: ["unit"],
  image: ["size", "pixelSize", "depth"],
  algorithm: ["strength", "blur", "steering", "coupling"],
};

/** True of one scan alone, even if they were stated. Each scan finds its own. */
const facts: Keys = {
  input: ["shape", "shifts", "viewLevels", "flatViews"],
  geometry: ["center", "centerRow", "tilt"],
};

/** A `resolved` doesn't tell choices from guesses. These of its keys are never guessed. */
const setUp: Keys = {
  input: ["raw", "views", "bin", "phaseRetrieval"],
  geometry: [
    "type",
    "detectorSpacing",
    "rowSpacing",
    "sourceToOrigin",
    "sourceToDetector",
    "helixFeed",
    "detectorShape",
  ],
  image: ["region"],
  algorithm: ["preset", "method", "smoothing", "operator", "filter"],
};

/** A change of these leaves the other keys of `algorithm` without their meaning. */
const methodKeys = ["preset", "method", "operator", "adaptive", "noise", "weight", "beta0"];

/** Whether these parameters are a job's `resolved`, of any release. Nobody spells out so much by hand. */
export function isResolved({ input = {}, image = {} }: Params): boolean {
  const { layout, views, detectors } = input;
  return [layout, views?.step, detectors?.step, image.margin].every((value) => value !== undefined);
}

function filtered(params: Params, keeps: (section: Section, key: string, value: unknown) => unknown): Params {
  const kept = sections.map((section) => {
    const entries = Object.entries(params[section] ?? {});
    return [
      section,
      entries.filter(([key, value]) => value !== undefined && keeps(section, key, value)),
    ] as const;
  });
  return Object.fromEntries(
    kept
      .filter(([, entries]) => entries.length > 0)
      .map(([name, entries]) => [name, Object.fromEntries(entries)]),
  );
}

const only = (params: Params, keys: Keys): Params =>
  filtered(params, (section, key) => keys[section]?.includes(key));

function overlaid(under: Params, over: Params): Params {
  const shared = sections.filter((section) => under[section] && over[section]);
  const merged = shared.map((section) => [section, { ...under[section], ...over[section] }]);
  return { ...under, ...over, ...Object.fromEntries(merged) };
}

/**
 * `chosen` is what the user stated for the job that gave `resolved`. A sample, such as a trial or a lone slice, was only a
 * look at its scan. Its slices are no choice, and their range would clip a whole volume.
 */
export function recipeOf(
  chosen: Params,
  resolved: Params,
  { window, range }: Partial<GreyScale> = {},
  isSample = false,
): RecipeContent {
  const choices = isResolved(chosen) ? only(chosen, setUp) : chosen;
  const { views: { step = 1 } = {}, slices: { start = 0, stop = 0 } = {} } = choices.input ?? {};
  const wasLook = isSample || stop === start + 1 || (start === -1 && !stop);
  const input = {
    ...choices.input,
    // Where the views begin and end belongs to that scan.
    views: step === 1 ? undefined : { step },
    ...(wasLook && { slices: undefined }),
  };
  // `{}` switches a correction off, and `auto` asks for a search.
  const isChoice = (value: unknown): boolean => value === "auto" || JSON.stringify(value) === "{}";
  const own = filtered(
    { ...choices, input, job: undefined },
    (section, key, value) => !facts[section]?.includes(key) || isChoice(value),
  );
  return { params: overlaid(own, only(resolved, settled)), window, range: wasLook ? undefined : range };
}

/** A request's parameters, over those of a recipe. */
export function withRecipe({ algorithm, ...recipe }: Params, request: Params): Params {
  const usual: Record<string, unknown> = { preset: "auto", method: "tv-pps", operator: "art", ...algorithm };
  const changesMethod = Object.entries(request.algorithm ?? {}).some(
    ([key, value]) => methodKeys.includes(key) && value !== usual[key],
  );
  return overlaid({ ...recipe, ...(algorithm && !changesMethod && { algorithm }) }, request);
}
