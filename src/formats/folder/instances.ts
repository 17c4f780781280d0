import type { Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { unusable } from "../errors.ts";
import type { Instance } from "../reader.ts";
import type { Members } from "./members.ts";
import { groupBy } from "./name-numbers.ts";
import type { Series } from "./series.ts";

/** DICOM files are ordered by their instance numbers, or else by their angles. Their names count only without either. */
export async function inStatedOrder(
  members: Members,
  scan: Series,
): Promise<{ series: Series; warnings: Warning[] }> {
  const { instance: isDicom } = await members.header(scan.files[0], "sinogram");
  const frames: (Instance & { name: string; angle?: number })[] = [];
  for (const name of isDicom ? scan.files : []) {
    const { instance, metadata } = await members.header(name, "sinogram");
    frames.push({ name, ...instance, angle: metadata?.angles?.[0] });
  }
  const countOf = (key: keyof Instance | "angle"): number => new Set(frames.map((frame) => frame[key])).size;
  const warnings = countOf("position") > 1 && countOf("angle") === 1 ? [warning("dicom-slices")] : [];
  if (scan.exposures) return { series: scan, warnings };
  // Some scripts make up a series for each file.
  if (countOf("series") > 1 && countOf("series") < frames.length) {
    const [[one], [other]] = groupBy(frames, ({ series }) => series);
    throw unusable(
      "ambiguous-series",
      `mixes ${countOf("series")} DICOM series: ${quote(one.name)} is of one, and ${quote(other.name)} of another. ` +
        "Put each into a folder of its own.",
    );
  }
  const isStated = (key: "number" | "angle"): boolean => frames.every((frame) => frame[key] !== undefined);
  const isNumbered = isStated("number") && countOf("number") === frames.length;
  if (!isDicom || !(isNumbered || (isStated("angle") && countOf("angle") > 1))) {
    if (!scan.isUnordered) return { series: scan, warnings };
    throw unusable(
      "ambiguous-series",
      `has frames such as ${quote(scan.files[0])}, whose order neither their names nor their tags tell. Number their names.`,
    );
  }
  const key = isNumbered ? "number" : "angle";
  const places = [...frames.keys()].sort((a, b) => Number(frames[a][key]) - Number(frames[b][key]));
  if (places.some((place, i) => place !== i))
    warnings.push(warning("frames-reordered", { by: isNumbered ? "instance numbers" : "angles" }));
  const series: Series = {
    ...scan,
    files: places.map((place) => scan.files[place]),
    numbers: places.map((place, i) => (isNumbered ? Number(frames[place].number) : i)),
    angles: scan.angles && {
      ...scan.angles,
      values: places.map((place) => scan.angles?.values[place] as number),
    },
  };
  return { series, warnings };
}
