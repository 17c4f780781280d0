import type { ScanMetadata } from "../contract/arrays.ts";
import { maxAngles } from "../contract/limits.ts";
import { limitExceeded } from "../contract/problem.ts";
import { product, type RawArray, readNumbers } from "./array/raw-array.ts";
import { unusable } from "./errors.ts";

/** The unit that a name, a heading or a `units` attribute states, if it states exactly one. */
export function angleUnitIn(text = ""): ScanMetadata["angleUnit"] {
  const words = text.replace(/([a-z])([A-Z])/g, "$1 $2");
  const degrees = /°|º|(?<![a-z])(deg(rees?|rés?)?|grad[io]?s?)(?![a-z])/i.test(words);
  const radians = /(?<![a-z])rad(s|ians?|iants?)?(?![a-z])/i.test(words);
  if (degrees === radians) return undefined;
  return degrees ? "deg" : "rad";
}

/** One number for each view, at full precision. */
export async function readPerView(array: RawArray): Promise<number[]> {
  const count = product(array.shape);
  if (count > maxAngles) throw limitExceeded(`lists ${count} views. The limit is ${maxAngles}.`);
  return readNumbers(array);
}

export function checkAngles(angles: number[]): number[] {
  const bad = angles.findIndex((angle) => !Number.isFinite(angle));
  if (bad < 0) return angles;
  throw unusable(
    "invalid-angles",
    `has no finite angle for view ${bad} (counting from 0). Give every view an angle.`,
  );
}
