import { unusable } from "../errors.ts";
import type { FileContents } from "../read-contents.ts";
import { onlyList } from "./angle-list.ts";
import { findAngles, findField, findImages } from "./find.ts";
import { stackFrames } from "./frames.ts";
import { type Folder, Members } from "./members.ts";
import type { FieldRole } from "./names.ts";
import { arrangeViews, numberingOf } from "./numbering.ts";
import { report, type Uses } from "./report.ts";
import { readScan } from "./scan.ts";
import { FolderSurvey } from "./survey.ts";

/** Finds a part among the files of a folder or an archive. `sidecar` is one of them that the user named as the scan. */
export async function readFolder(folder: Folder, sidecar?: string): Promise<FileContents> {
  const members = new Members(folder);
  const { part } = folder.options;
  if (part === "sinogram") return readScan(members, sidecar);

  const survey = new FolderSurvey(folder.listing);
  const isField = part === "flat" || part === "dark";
  const read = isField
    ? readField(members, survey, part)
    : (part === "angles" ? readAngles : readImages)(members, survey);
  const [contents, uses] = await read;
  const { taken, warning } = report(survey, part, uses);
  return { ...contents, taken, warnings: [warning, ...(contents.warnings ?? [])] };
}

type Reading = Promise<[FileContents, Uses]>;

async function readField(members: Members, survey: FolderSurvey, role: FieldRole): Reading {
  const series = await findField(members, survey, role);
  const names = series.flatMap(({ files }) => files);
  const contents =
    names.length === 1 ? await members.hold(names[0]) : await stackFrames(members, names, role);
  return [contents, { [`${role}s`]: series }];
}

async function readAngles(members: Members, survey: FolderSurvey): Reading {
  const name = onlyList(findAngles(members, survey)) as string;
  return [await members.hold(name), { angles: [name] }];
}

async function readImages(members: Members, survey: FolderSurvey): Reading {
  const { part } = members.options;
  const series = await findImages(members, survey);
  if (series.files.length === 1) return [await members.hold(series.files[0]), { scan: [series] }];
  if (series.exposures || series.isUnordered)
    throw unusable(
      "ambiguous-series",
      "has no one number in its names that orders its images. Send one numbered series.",
    );
  const { slots } = arrangeViews(series, numberingOf(series, []), { mayBeBlank: false });
  return [await stackFrames(members, slots, part), { scan: [series] }];
}
