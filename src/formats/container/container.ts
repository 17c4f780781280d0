import type { ScanMetadata } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { angleUnitIn, checkAngles, readPerView } from "../angles.ts";
import { type RawArray, shownShape } from "../array/raw-array.ts";
import { unusable } from "../errors.ts";
import type { Contents, OpenOptions } from "../reader.ts";
import { readVectors } from "../vectors.ts";
import { chooseEntry, dataExchangePlace } from "./choose.ts";
import { Companions } from "./companions.ts";
import { type Entry, isSlicesFirst, unitsOf } from "./entry.ts";
import { readFlips } from "./flips.ts";
import { flatViewsIn, framesOf, isFrameKeys, readFrameKeys } from "./frames.ts";
import { readGeometry } from "./scan-metadata.ts";

/** Finds a part in a file of named arrays, and with a sinogram all that is stored for it. */
export async function readContainer(entries: Entry[], options: OpenOptions): Promise<Contents> {
  const { part } = options;
  const isKeyed = (part === "flat" || part === "dark") && entries.some(isFrameKeys);
  const { entry, warnings } = chooseEntry(entries, isKeyed ? { ...options, part: "sinogram" } : options);
  const data = await openEntry(entry);
  if (part === "sinogram") {
    const scan = await readScan(entries, entry, data);
    if (entry.isJoined) warnings.push(warning("datasets-joined", { name: entry.name, count: data.shape[0] }));
    return { ...scan, warnings: [...warnings, ...(scan.warnings ?? [])] };
  }
  if (part === "angles") {
    const stated = await geometryBesideAngles(entries, options);
    const describe = stated && (() => ({ metadata: stated, warnings: [] }));
    return { data, metadata: { angleUnit: unitOf(entry) }, describe };
  }
  const frames = isKeyed && framesOf(data, await readFrameKeys(entries, entry, data), part);
  return { data: frames || data, warnings };
}

/** What a file of angles says of the beam, if it is a whole scan. */
async function geometryBesideAngles(
  entries: Entry[],
  options: OpenOptions,
): Promise<ScanMetadata | undefined> {
  try {
    const { entry } = chooseEntry(entries, { ...options, part: "sinogram" });
    const { metadata = {} } = await readScan(entries, entry, await openEntry(entry));
    const { kind, layout, flatViews, image, ...geometry } = metadata;
    return geometry;
  } catch (error) {
    if (error instanceof ProblemError) return undefined;
    throw error;
  }
}

async function readScan(entries: Entry[], entry: Entry, stack: RawArray): Promise<Contents> {
  const keys = await readFrameKeys(entries, entry, stack);
  const data = keys ? framesOf(stack, keys, "sinogram") : stack;
  if (!data)
    throw unusable("no-array", "has no frame whose image_key is 0. Send the file with the projections.");

  const companions = new Companions(entries, entry);
  const flat = framesOf(stack, keys, "flat") ?? (await companions.read("flat", openEntry));
  const dark = framesOf(stack, keys, "dark") ?? (await companions.read("dark", openEntry));
  const { angles, angleUnit } = (await companions.read("angles", (found) => readAngles(found, data))) ?? {};
  const vectors = await companions.read("vectors", async (found) => ({
    values: await readVectors(await found.open()),
  }));
  const geometry = await readGeometry(entries, entry);
  const isKnownPlace = entry.part !== undefined || dataExchangePlace.test(entry.name);
  const isStandard = keys !== undefined || (isKnownPlace && data.shape.length === 3);
  const flips = await readFlips(entries, entry);
  const metadata: ScanMetadata = {
    ...geometry,
    vectors,
    mirrored: flips && flips.columns !== flips.rows,
    flatViews: (keys && flatViewsIn(keys)) ?? flat?.takenAfter,
    // Reversed columns show the stage turning the other way.
    angles: flips?.columns ? angles?.map((angle) => 0 - angle) : angles,
    angleUnit: angles && (angleUnit ?? geometry.angleUnit),
    layout: geometry.layout ?? (isStandard ? "views-first" : layoutByCount(shownShape(data), angles?.length)),
  };
  return { data, flat, dark, metadata, warnings: companions.warnings };
}

async function openEntry(entry: Entry): Promise<RawArray> {
  const array = { ...(await entry.open()), name: entry.name };
  return array.shape.length === 3 && isSlicesFirst(entry) ? { ...array, axes: [1, 0, 2] } : array;
}

async function readAngles(entry: Entry, { shape, frames }: RawArray): Promise<ScanMetadata> {
  const all = await readPerView(await entry.open());
  const angles = frames && all.length === shape[0] ? frames.map((frame) => all[frame]) : all;
  return { angles: checkAngles(angles), angleUnit: unitOf(entry) };
}

function unitOf(entry: Entry): ScanMetadata["angleUnit"] {
  return angleUnitIn(unitsOf(entry) ?? entry.path.at(-1));
}

/** The axis of the views is the one as long as the list of angles, if only one is. */
function layoutByCount(shape: number[], views?: number): ScanMetadata["layout"] {
  if (shape[0] === shape.at(-1)) return undefined;
  if (shape[0] === views) return "views-first";
  return shape.at(-1) === views ? "detectors-first" : undefined;
}
