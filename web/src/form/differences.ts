import type { Params } from "../../../src/client/index.ts";
import { brief } from "./codecs.ts";
import { fieldAt } from "./fields.ts";
import { isObject, leafKeys, valueAt } from "./paths.ts";

export interface Difference {
  key: string;
  label: string;
  /** In words, which are never the same. */
  values: [string, string];
}

/** The keys that bear on the image and have values, where a field counts as one even if its value is an object. */
function keysOf(params: Params): string[] {
  return leafKeys(params, (key) => fieldAt(key) !== undefined).filter((key) => !/^(label|job)\b/.test(key));
}

/** Whether two values mean the same, whatever the rounding of float32 or the form of the angles. */
export function isSame(a: unknown, b: unknown): boolean {
  if (typeof a === "number" && typeof b === "number") return Math.abs(a - b) <= 1e-6 * Math.abs(a) + 1e-300;
  if (Array.isArray(a) && isObject(b)) return isSame(a, spread(b, a.length));
  if (Array.isArray(b) && isObject(a)) return isSame(b, a);
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return (a ?? false) === (b ?? false);
  return Object.keys({ ...a, ...b }).every((key) => isSame(Reflect.get(a, key), Reflect.get(b, key)));
}

function spread({ start = 0, stop = 180, endpoint }: Record<string, unknown>, count: number): number[] {
  const step = (Number(stop) - Number(start)) / (endpoint ? count - 1 : count);
  return Array.from({ length: count }, (_, i) => Number(start) + i * step);
}

function inWords(key: string, values: unknown[]): [string, string] {
  const field = fieldAt(key);
  const written = (digits: number): string[] =>
    values.map((value) =>
      value === undefined ? "none" : (field?.choices?.[String(value)] ?? brief(value, field?.codec, digits)),
    );
  const [a, b] = [5, 8].map(written).find(([a, b]) => a !== b) ?? written(5);
  // Only long lists can still look alike.
  return a === b ? [a, "others in between"] : [a, b];
}

/** Where two jobs' resolved parameters differ. What only one of two methods has is no difference. */
export function differences(a: Params, b: Params): Difference[] {
  const isSameMethod = a.algorithm?.method === b.algorithm?.method;
  return [...new Set([a, b].flatMap(keysOf))].flatMap((key) => {
    const values = [valueAt(a, key), valueAt(b, key)];
    const isOfOneMethod = !isSameMethod && key.startsWith("algorithm.") && values.includes(undefined);
    if (isOfOneMethod || isSame(values[0], values[1])) return [];
    return { key, label: fieldAt(key)?.label ?? key, values: inWords(key, values) };
  });
}
