// Which of a job's parameters were chosen, and which of the others follow from which.
import type { Params } from "../contract/params.ts";
import { isObject } from "../contract/parse.ts";
import type { JobRecord } from "./store/job-folder.ts";

/** Parameters by keys such as `geometry.center`. A value that is an object, as the angles may be, stays whole. */
export type FlatParams = Map<string, unknown>;

export function flatten(params: object): FlatParams {
  return new Map(
    Object.entries(params).flatMap(([section, values]): [string, unknown][] =>
      isObject(values)
        ? Object.entries(values).map(([name, value]) => [`${section}.${name}`, value])
        : [[section, values]],
    ),
  );
}

export function nest(entries: Iterable<[string, unknown]>): Params {
  const params: Record<string, unknown> = {};
  for (const [key, value] of entries) {
    const [section, name] = key.split(".");
    if (value === undefined) continue;
    params[section] = name ? { ...(params[section] as object), [name]: value } : value;
  }
  return params;
}

/** The parameters that bear on the image. */
export const solvingOf = ({ job: _, ...params }: Params): Params => params;

/** Whether the key is one of these, or lies in one of these sections. */
export const isAmong = (key: string, names: string[]): boolean =>
  names.some((name) => key === name || key.startsWith(`${name}.`));

/** What `disc` is fitted to, and how far the object reaches, move with the axis and the grid. */
const outline = ["image.margin", "image.depthMargin", "image.support", "input.beamHardening"];

const cut = ["image.blockSlices", "image.blockWidth"];

/** The changes that outdate only some of what was worked out. The first row that fits counts. */
const narrowChanges = [
  { keys: ["label", "input.slices", ...cut, "algorithm.smoothing"], outdate: [] },
  { keys: ["image.region"], outdate: cut },
  { keys: ["geometry.center", "geometry.tilt"], outdate: outline },
  { keys: ["algorithm"], outdate: ["algorithm", ...cut] },
  { keys: ["image"], outdate: ["image", "algorithm", ...outline] },
  {
    keys: [
      "input.removeStripes",
      "input.stripeKinds",
      "input.beamHardening",
      "input.viewLevels",
      "input.photons",
    ],
    outdate: ["algorithm", ...outline],
  },
  {
    keys: ["input.bin", "input.views"],
    outdate: ["input.detectors", "input.slices", "input.photons", "input.shifts", "image", "algorithm"],
  },
];

/** Whether a worked-out value has to be found anew after a change. A change that has no row outdates everything. */
export function dependsOn(key: string, changed: string): boolean {
  const row = narrowChanges.find(({ keys }) => isAmong(changed, keys));
  return !row || isAmong(key, row.outdate);
}

/** The values of a `resolved` that are wrong once a length or the binning has changed. */
const scaled = ["noise", "attenuation", "beta0", "weight"].map((name) => `algorithm.${name}`);

/**
 * Stores before version 3 kept only the mixture of choices and guesses that a rerun from `resolved` ran with. Of that,
 * what follows from the scale counts as worked out, and the rest as chosen, so that no distance or angle is lost.
 */
function chosenInOldStore(params: Params): Params {
  const { input, geometry = {}, image, algorithm } = params;
  if (!input?.layout || !input.bin || !image?.pixelSize || image.margin === undefined) return params;
  const { detectorSpacing = 1, rowSpacing, sourceToOrigin = 1, sourceToDetector = 1 } = geometry;
  const usualPixel = (input.bin * detectorSpacing * sourceToOrigin) / sourceToDetector;
  const workedOut = [
    "input.photons",
    ...(algorithm?.preset === "paper" ? [] : scaled),
    ...(rowSpacing === detectorSpacing ? ["geometry.rowSpacing"] : []),
    ...(Math.abs(image.pixelSize / usualPixel - 1) < 1e-6
      ? ["image.pixelSize", "image.size", "image.margin", "image.blockSlices"]
      : []),
  ];
  return nest([...flatten(params)].filter(([key]) => !workedOut.includes(key)));
}

/** A job's parameters, less the guesses that it took over from another. */
export function chosenOf({ chosen, params, parent }: JobRecord): Params {
  return chosen ?? (parent ? chosenInOldStore(params) : params);
}
