import { invalidParameter } from "../contract/problem.ts";
import { clamp } from "../numerics/series.ts";

/** A Python slice with its defaults and negative indices worked out against a length. Among bins, it may step by fractions. */
export interface Selection {
  start: number;
  step: number;
  count: number;
}

interface PythonSlice {
  start?: number;
  stop?: number;
  step?: number;
}

/**
 * One view is smeared along its rays, and the rays of two cross as often where nothing is as where something is.
 * Three are the fewest that can place a detail. Fewer detectors than that show no detail at all.
 */
const fewest = { views: 3, detectors: 3, slices: 1 };

export function select(slice: PythonSlice | undefined, length: number, what: keyof typeof fewest): Selection {
  const step = slice?.step ?? 1;
  if (step === 0) throw invalidParameter(`input.${what}.step must not be 0.`);
  const [lowest, highest] = step > 0 ? [0, length] : [-1, length - 1];
  const place = (index: number): number => clamp(index < 0 ? index + length : index, lowest, highest);
  const [first, last] = step > 0 ? [lowest, highest] : [highest, lowest];
  const start = slice?.start === undefined ? first : place(slice.start);
  const stop = slice?.stop === undefined ? last : place(slice.stop);
  const count = Math.ceil((stop - start) / step);
  // A file that has fewer is not the selection's fault, and is judged with its values.
  if (count >= Math.min(fewest[what], length)) return { start, step, count };
  const selects = `input.${what} ${JSON.stringify(slice)} selects`;
  if (count <= 0) {
    throw invalidParameter(
      `${selects} none of the file's ${length} ${what}. It is a Python slice: start counts from 0, and stop is not included.`,
    );
  }
  const isIndex = count === 1 && step === 1 && start > 1;
  const remedy = isIndex
    ? `A lone number is one index. Write ::${start} (a step of ${start}) for one in every ${start}, or :${start} for the first ${start}.`
    : "Widen the range, or take a smaller step.";
  throw invalidParameter(
    `${selects} only ${count} of the file's ${length} ${what}, and an image needs at least ${fewest[what]}. ${remedy}`,
  );
}

export function indexAt({ start, step }: Selection, position: number): number {
  return Math.floor(start + position * step);
}

export function indicesOf(selection: Selection): number[] {
  return Array.from({ length: selection.count }, (_, position) => indexAt(selection, position));
}

/** The slice that selects the same again. Going backward to index 0 has no `stop`, as in Python. */
export function toPythonSlice(selection: Selection): PythonSlice {
  const { start, step, count } = selection;
  const stop = indexAt(selection, count - 1) + Math.sign(step);
  return stop < 0 ? { start, step } : { start, stop, step };
}
