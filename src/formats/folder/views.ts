import type { ScanMetadata } from "../../contract/arrays.ts";
import { invalidParameter, type Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { unusable } from "../errors.ts";
import type { FileContents } from "../read-contents.ts";
import { anglesFor } from "../sidecars/fit.ts";
import type { Sidecar } from "../sidecars/sidecar.ts";
import type { AngleList } from "./angle-list.ts";
import { checkExposures, exposuresOf, meansOf } from "./exposures.ts";
import { statedByFrames } from "./frame-headers.ts";
import { stackFrames } from "./frames.ts";
import { inStatedOrder } from "./instances.ts";
import type { Members } from "./members.ts";
import { arrangeViews, numberingOf } from "./numbering.ts";
import type { Series } from "./series.ts";
import { type FolderSurvey, showSome } from "./survey.ts";

/** The views of a scan, and the list of angles that was read for them. */
export interface ViewStack {
  contents: FileContents;
  list?: AngleList;
}

export type ListReader = (viewCounts: number[]) => Promise<AngleList | undefined>;

/** A series of frames as a scan's views. Its angles are the user's, a list's, a sidecar's, the frames' or the names'. */
export async function readViews(
  members: Members,
  survey: FolderSurvey,
  scan: Series,
  readList: ListReader,
  sidecar?: Sidecar,
): Promise<ViewStack> {
  const { given, series: named, dataset } = members.options;
  if (dataset !== undefined)
    throw invalidParameter("holds frames, which have no named arrays. Leave input.dataset out.");
  const fields = [...survey.fields("flat"), ...survey.fields("dark")].filter((series) => series !== scan);
  const { series, warnings } = await inStatedOrder(members, scan);
  const numbering = numberingOf(series, fields);
  const present = await stackFrames(members, series.files, "sinogram");
  if (present.isPaged && (named?.sinogram === undefined || series.exposures)) {
    const orAll = series.exposures ? "" : `, or ${quote(survey.names.of(scan))} to join them in this order`;
    throw unusable(
      "ambiguous-series",
      `holds several stacks: ${showSome(scan.files.map(quote))}. Name one of them in input.series${orAll}.`,
    );
  }
  if (series.exposures && named?.sinogram === undefined) await checkExposures(present.data, series, survey);
  const views = exposuresOf(series);
  const files = views.map(([first]) => series.files[first]);

  const [pages, rows] = present.data.shape;
  const holdsSinograms = survey.roleOf(scan) === "sinogram";
  const counts = holdsSinograms ? [rows] : present.isPaged ? [pages] : [files.length, numbering.views];
  const list = await readList(counts);
  const listed = list ?? (sidecar && { angles: anglesFor(sidecar, numbering.views) });
  const hasAngles = !!(given?.angles || listed?.angles);
  const metadata = holdsSinograms ? {} : await statedByFrames(members, files, !hasAngles);
  const mayBeBlank = !holdsSinograms && !present.isPaged;
  if (mayBeBlank && !hasAngles && !metadata.angles)
    warnings.push(...takeAnglesOfNames(series, views, metadata));
  const angleCount = given?.angles ? given.angleCount : (listed?.angles ?? metadata.angles)?.length;
  // Uneven angles leave gaps in the numbers, though no frame is missing.
  const { slots, warnings: gaps } =
    series.angles?.areNumbers && angleCount === files.length
      ? { slots: files, warnings: [] }
      : arrangeViews({ ...series, files }, numbering, { angleCount, mayBeBlank });

  let { data } = present;
  if (series.exposures) {
    const byFirst = new Map<string | undefined, number[]>(files.map((name, view) => [name, views[view]]));
    data = meansOf(
      data,
      slots.map((name) => byFirst.get(name)),
    );
    // A list may have a line for each exposure.
    const isOfFiles = list?.angles.length === series.files.length;
    if (isOfFiles && slots === files) list.angles = views.map(([first]) => list.angles[first]);
    const example = views[0].map((file) => series.files[file]);
    warnings.push(
      warning("exposures-averaged", { files: series.files.length, views: views.length, example }),
    );
  } else if (slots !== files) ({ data } = await stackFrames(members, slots, "sinogram"));
  const all = [...(present.warnings ?? []), ...warnings, ...gaps];
  return { contents: { format: present.format, data, metadata, warnings: all }, list };
}

function takeAnglesOfNames({ files, angles }: Series, views: number[][], metadata: ScanMetadata): Warning[] {
  if (!angles) return [];
  metadata.angles = views.map(([first]) => angles.values[first]);
  metadata.angleUnit = angles.unit;
  // A name does not say which way the stage counts.
  metadata.signInDoubt = ["angles"];
  const example = { name: files[files.length - 1], angle: angles.values[files.length - 1] };
  return [warning(angles.isDoubtful ? "named-angles-doubtful" : "angles-from-names", example)];
}
