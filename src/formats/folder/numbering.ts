import posix from "path-browserify";
import type { Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { unusable } from "../errors.ts";
import type { Series } from "./series.ts";
import { showSome } from "./survey.ts";

/** Where a series' files lie among the views that its numbers count. */
export interface Numbering {
  /** For each number, its view. */
  places: number[];
  views: number;
  /** The numbers that are missing, as the names would have them. */
  missing: string;
}

/** With more views missing than this, the files are likelier two runs than one with losses. */
const maxMissingShare = 1 / 4;

/** Some instruments count flats and darks along with the views, so their numbers are no gaps. */
export function numberingOf({ files, numbers: all, exposures }: Series, fields: Series[]): Numbering {
  const numbers = exposures ? [...new Set(all)] : all;
  const twin = numbers.findIndex((value, i) => i > 0 && value === numbers[i - 1]);
  if (twin > 0) {
    const names = `${quote(files[twin - 1])} and ${quote(files[twin])}`;
    throw unusable("duplicate-name", `has two frames of one number: ${names}. Remove one of them.`);
  }
  const own = new Set(numbers);
  const ofFields = fields.flatMap((series) =>
    series.files.length > 1 ? series.numbers : Number(/\d+$/.exec(series.prefix)?.[0] ?? NaN),
  );
  const countsInOnes = numbers.some((value) => own.has(value + 1));
  const counted = !countsInOnes || ofFields.some((value) => own.has(value)) ? [] : [...new Set(ofFields)];
  const steps = numbers.slice(1).map((value, i) => {
    const step = value - numbers[i];
    return step > 1 ? step - counted.filter((other) => other > numbers[i] && other < value).length : step;
  });
  // Numbers may be angles, rounded, so a step counts as so many of the usual one.
  const sorted = steps.toSorted((a, b) => a - b);
  const [least, median] = [sorted[0], sorted[(steps.length - 1) >> 1]];
  const usual = least < 0.75 * median ? least : median;
  const digits = /\d+/g;
  const width =
    posix
      .basename(files[0])
      .match(digits)
      ?.findLast((text) => Number(text) === numbers[0])?.length ?? 0;
  const show = (value: number): string => `${+value.toPrecision(12)}`.padStart(value < 0 ? 0 : width, "0");
  const [places, missing]: [number[], string[]] = [[0], []];
  for (const [i, step] of steps.entries()) {
    const lost = Math.max(0, Math.round(step / usual) - 1);
    places.push(places[i] + 1 + lost);
    if (lost > 0)
      missing.push(show(numbers[i] + usual) + (lost > 1 ? ` to ${show(numbers[i + 1] - usual)}` : ""));
  }
  return { places, views: places[places.length - 1] + 1, missing: showSome(missing) };
}

/**
 * The file of each view. A missing frame keeps its place as a view without values, so that no later angle shifts;
 * unless there is an angle for just the frames that are there.
 */
export function arrangeViews(
  { files }: Series,
  { places, views, missing }: Numbering,
  { angleCount, mayBeBlank }: { angleCount?: number; mayBeBlank: boolean },
): { slots: (string | undefined)[]; warnings: Warning[] } {
  if (views === files.length) return { slots: files, warnings: [] };
  const lacks = `lacks ${views - files.length === 1 ? "the number" : "the numbers"} ${missing} between ${quote(files[0])} and ${quote(files[files.length - 1])}.`;
  const filling = (slots: (string | undefined)[]) => ({
    slots,
    warnings: [warning("missing-frames", { lacks, frames: files.length, views: slots.length })],
  });
  if (angleCount === files.length && mayBeBlank) return filling(files);
  if (!mayBeBlank || views - files.length > maxMissingShare * views) {
    const orAngles = mayBeBlank ? `, or list an angle for each of the ${files.length} that are there` : "";
    throw unusable(
      "missing-frames",
      `${lacks} Add the missing files, remove those that don't belong${orAngles}.`,
    );
  }
  const slots = Array<string | undefined>(views).fill(undefined);
  for (const [i, place] of places.entries()) slots[place] = files[i];
  return filling(slots);
}
