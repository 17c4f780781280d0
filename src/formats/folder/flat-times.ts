import { posix } from "node:path";
import type { Series } from "./series.ts";

const before = /before|(?<![a-z])pre(?!v)|begin|start|initial|beg(?![a-z])/i;
const after = /after|post|final|end(?![a-z])/i;

/** A scan may end with a few more views than its last flats count, which return to the first angle. */
const EXTRA_VIEWS = 5;

function byWords(names: string[], views: number): number[] | undefined {
  const times = names.map((name) => (after.test(name) ? views : 0));
  const isTold = (name: string): boolean => after.test(name) !== before.test(name);
  // "flat" beside "flat_after" came before.
  const isPlain = (name: string): boolean => !after.test(name) && !before.test(name);
  return names.every((name) => isTold(name) || isPlain(name)) && new Set(times).size > 1 ? times : undefined;
}

/** The ESRF and the ALS end a flat's name with the number of views before it, as in "ref0003_1500". */
function byViewNumber(numbers: number[], views: number): number[] | undefined {
  const times = [...new Set(numbers)].sort((a, b) => a - b);
  const isSpread = times.every((time, i) => (i === 0 ? time === 0 : time - times[i - 1] > EXTRA_VIEWS));
  return isSpread && Math.abs(times[times.length - 1] - views) <= EXTRA_VIEWS ? numbers : undefined;
}

/** Some instruments count flats along with the views. */
function byCounter(numbers: number[], scan: Series, views: number): number[] | undefined {
  const own = new Set(scan.numbers);
  if (own.size < 2 || numbers.some((number) => own.has(number) || Number.isNaN(number))) return undefined;
  const times = numbers.map((number) =>
    Math.round((views * scan.numbers.filter((other) => other < number).length) / own.size),
  );
  return new Set(times).size > 1 ? times : undefined;
}

/** For each file of flats, the number of views that were taken before it, if the names tell. */
export function flatViewsOf(flats: Series[], scan: Series, views: number): number[] | undefined {
  const names = flats.flatMap(({ files }) => files);
  if (names.length < 2) return undefined;
  const numbers = names.map((name) => Number(/(\d+)\D*$/.exec(posix.parse(name).name)?.[1]));
  return byWords(names, views) ?? byViewNumber(numbers, views) ?? byCounter(numbers, scan, views);
}
