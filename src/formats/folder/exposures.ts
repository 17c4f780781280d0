// Several exposures at each angle.
import { quote } from "../../contract/text.ts";
import { finiteMean, finiteSquares } from "../../numerics/statistics.ts";
import { float32 } from "../array/numbers.ts";
import type { RawArray } from "../array/raw-array.ts";
import { unusable } from "../errors.ts";
import { fromPlanes } from "./frames.ts";
import { groupBy } from "./name-numbers.ts";
import type { Series } from "./series.ts";
import type { FolderSurvey } from "./survey.ts";

const comparedRows = 16;
/** Beyond their noise, exposures of one view differ by less than these shares of its contrast and of its level. */
const [maxChange, maxFlicker] = [1 / 20, 1 / 5];

/** For each view, the indices of its files. */
export function exposuresOf({ files, numbers, exposures }: Series): number[][] {
  return groupBy([...files.keys()], (file) => (exposures ? numbers[file] : file));
}

/** A stack of the means of some frames each, which are neighbours. A view without any is NaN. */
export function meansOf(stack: RawArray, views: (number[] | undefined)[]): RawArray {
  const [, height, width] = stack.shape;
  const readPlanes: RawArray["readPlanes"] = async ({ start, stop }, rows, out) => {
    const one = new Float32Array(rows.length * width);
    for (const [i, frames = []] of views.slice(start, stop).entries()) {
      const sums = new Float64Array(one.length);
      for (const frame of frames) {
        await stack.readPlanes?.({ start: frame, stop: frame + 1 }, rows, one);
        for (let at = 0; at < one.length; at++) sums[at] += one[at];
      }
      out.set(
        sums.map((sum) => sum / frames.length),
        i * one.length,
      );
    }
  };
  const readings = stack.readings ?? stack.type;
  return {
    ...stack,
    shape: [views.length, height, width],
    type: float32,
    readings,
    ...fromPlanes(readPlanes),
  };
}

/** Two numbers in a name may as well count scans and views. Only the pictures tell, so a few are compared. */
export async function checkExposures(stack: RawArray, scan: Series, survey: FolderSurvey): Promise<void> {
  const [, height, width] = stack.shape;
  const count = Math.min(height, comparedRows);
  const rows = Array.from({ length: count }, (_, i) => Math.floor(((i + 0.5) * height) / count));
  const views = exposuresOf(scan).filter(({ length }) => length > 1);
  const unlike: string[] = [];
  for (const quarter of [1, 2, 3]) {
    const frames = views[Math.floor((quarter * views.length) / 4)];
    const pair = [frames[0], frames[frames.length - 1]];
    const [a, b] = pair.map(() => new Float32Array(count * width));
    await stack.readPlanes?.({ start: pair[0], stop: pair[0] + 1 }, rows, a);
    await stack.readPlanes?.({ start: pair[1], stop: pair[1] + 1 }, rows, b);
    if (differ(a, b)) unlike.push(pair.map((frame) => quote(scan.files[frame])).join(" and "));
  }
  // One spoilt frame proves nothing.
  if (unlike.length < 2) return;
  const parts = scan.exposures?.length ? `one of ${survey.show(scan.exposures)} in input.series, or ` : "";
  throw unusable(
    "ambiguous-series",
    `has ${unlike[0]}, which are named like exposures of one view but show different things. Name ${parts}` +
      `${quote(survey.names.of(scan))} ${parts ? "" : "in input.series "}to average them all the same.`,
  );
}

function differ(a: Float32Array, b: Float32Array): boolean {
  const power = (values: Float32Array): number => {
    const { squares, count } = finiteSquares(values);
    return squares / count;
  };
  const [levelA, levelB] = [finiteMean(a), finiteMean(b)];
  if (Math.abs(levelA - levelB) > maxFlicker * Math.sqrt(power(a))) return true;
  const change = a.map((value, i) => value - (b[i] * levelA) / levelB);
  // A scintillator spreads its noise over next neighbours.
  const noise = power(change.subarray(2).map((value, i) => value - change[i])) / 2;
  return power(change) - noise > Math.max(noise, maxChange ** 2 * power(a.map((value) => value - levelA)));
}
