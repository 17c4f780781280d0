import { quote } from "../../contract/text.ts";
import { readPerView } from "../angles.ts";
import type { RawArray } from "../array/raw-array.ts";
import { unusable } from "../errors.ts";
import { type Entry, neighbours, plainName } from "./entry.ts";

// NXtomo keeps projections, flats and darks in one stack, and says in `image_key` which frame is which.

/** Any other key marks a frame to leave out. */
const frameKeys = { sinogram: 0, flat: 1, dark: 2 };

/** image_key_control comes first: it also marks the alignment frames, which image_key counts as projections. */
const keyNames = ["imagekeycontrol", "imagekey"];

export function isFrameKeys(entry: Entry): boolean {
  return keyNames.includes(plainName(entry));
}

/** The keys that lie beside a stack. */
export async function readFrameKeys(
  entries: Entry[],
  entry: Entry,
  stack: RawArray,
): Promise<number[] | undefined> {
  const beside = neighbours(entries, entry);
  const [found] = keyNames.flatMap((name) => beside.filter((other) => plainName(other) === name));
  if (!found || stack.shape.length < 2) return undefined;
  const keys = await readPerView(await found.open());
  if (keys.length === stack.shape[0]) return keys;
  throw unusable(
    "invalid-metadata",
    `has ${stack.shape[0]} frames but ${keys.length} values in ${quote(found.name)}. Give each frame one key.`,
  );
}

/** For each flat frame, the number of projections before it. */
export function flatViewsIn(keys: number[]): number[] | undefined {
  const flatViews: number[] = [];
  let views = 0;
  for (const key of keys) {
    if (key === frameKeys.sinogram) views++;
    if (key === frameKeys.flat) flatViews.push(views);
  }
  return flatViews.length > 0 ? flatViews : undefined;
}

/** The frames of one part, if there are any. */
export function framesOf(
  stack: RawArray,
  keys: number[] | undefined,
  part: keyof typeof frameKeys,
): RawArray | undefined {
  const frames = keys?.flatMap((key, frame) => (key === frameKeys[part] ? [frame] : []));
  return frames?.length ? { ...stack, frames } : undefined;
}
