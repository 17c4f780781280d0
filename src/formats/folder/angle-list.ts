import type { ScanMetadata } from "../../contract/arrays.ts";
import type { ProblemError, Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { checkAngles, readPerView } from "../angles.ts";
import { shownShape } from "../array/raw-array.ts";
import { showShape, unusable } from "../errors.ts";
import type { Members } from "./members.ts";
import { showSome } from "./survey.ts";

export interface AngleList {
  name: string;
  angles: number[];
  angleUnit?: ScanMetadata["angleUnit"];
  warnings: Warning[];
}

export function onlyList(names: string[]): string | undefined {
  if (names.length <= 1) return names[0];
  const detail = `holds several lists of angles: ${showSome(names.map(quote))}. Send the right one as the angles part.`;
  throw unusable("ambiguous-angles", detail);
}

/** Reads a list, and fits it to one of the numbers of views that the frames allow, if that is beyond doubt. */
export function readAngleList(members: Members, name: string, viewCounts: number[]): Promise<AngleList> {
  return members.withContents(name, "angles", async ({ data, metadata, warnings = [] }) => {
    if (data.shape.filter((length) => length > 1).length > 1) {
      const remedy = "Keep one row or one column of angles, or send the angles part.";
      throw unusable("wrong-shape", `is a table of shape ${showShape(shownShape(data))}. ${remedy}`);
    }
    const all = checkAngles(await readPerView(data));
    const angleUnit = metadata?.angleUnit ?? (/tlt$/i.test(name) ? "deg" : undefined);
    const angles = withoutRests(all);
    if (viewCounts.includes(all.length) || !viewCounts.includes(angles.length)) {
      return { name, angles: all, angleUnit, warnings };
    }
    const [views, first, last] = [angles.length, angles[0], angles[angles.length - 1]];
    const trimmed = warning("angles-trimmed", { file: name, listed: all.length, views, first, last });
    return { name, angles, angleUnit, warnings: [...warnings, trimmed] };
  });
}

/** A stage's log may go on while flats and darks are taken, at the first angle and at the last. */
function withoutRests(angles: number[]): number[] {
  const steps = angles.slice(1).map((angle, i) => Math.abs(angle - angles[i]));
  const jitter = steps.reduce((a, b) => a + b, 0) / steps.length / 20;
  const moves = (step: number): boolean => step > jitter;
  return angles.slice(Math.max(0, steps.findIndex(moves)), steps.findLastIndex(moves) + 2);
}

export function angleMismatch(name: string, angles: number[], views: number): ProblemError {
  return unusable(
    "angle-count-mismatch",
    `has ${views} views, but ${quote(name)} gives ${angles.length} angles, from ${angles[0]} to ${angles.at(-1)}. ` +
      `Add any frames that are missing, or give ${views} angles in the angles part or in geometry.angles.`,
  );
}
