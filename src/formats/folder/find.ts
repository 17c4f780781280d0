// Which of a folder's series a part is. The reader goes by this, and so does whoever uploads the folder.
import { angleLists, chooseFields, chooseOne, findSeries, nothingFound, seriesKeys } from "./choose.ts";
import type { Members } from "./members.ts";
import { type FieldRole, isPicture } from "./names.ts";
import type { Series } from "./series.ts";
import { describes, type FoundSidecar, findSidecars, sidecarOf } from "./sidecars.ts";
import { FolderSurvey } from "./survey.ts";

/** A folder's views, and the scanner's file that goes with them. */
export async function findScan(
  members: Members,
  namedSidecar?: string,
): Promise<{ survey: FolderSurvey; scan: Series; found: ReturnType<typeof sidecarOf> }> {
  const sidecars = await findSidecars(members, namedSidecar);
  const prefixes = [
    members.options.series?.sinogram,
    ...sidecars.map(({ sidecar }) => sidecar?.frames.prefix),
  ];
  const survey = new FolderSurvey(
    members.listing,
    prefixes.filter((prefix) => prefix !== undefined),
  );
  const scan = await chooseScan(members, survey, sidecars);
  return { survey, scan, found: sidecarOf(survey, scan, sidecars) };
}

/** The series that the user names, or else that a sidecar does, or else that is named like nothing else. */
function chooseScan(members: Members, survey: FolderSurvey, sidecars: FoundSidecar[]): Promise<Series> {
  const [named, key] = [members.options.series?.sinogram, seriesKeys.sinogram];
  if (named !== undefined)
    return chooseOne(members, survey, findSeries(survey, named, key), "projections", key);
  const isDescribed = (series: Series): boolean =>
    sidecars.some((found) => found.sidecar && describes(found, series));
  // A scan that is called "slices" or "air" is still the scan, where there is no other.
  const mayBeViews = (series: Series): boolean =>
    !["flat", "dark"].includes(survey.roleOf(series) ?? "") &&
    (series.files.length > 1 || !isPicture(series.files[0]));
  const choices = [survey.series.filter(isDescribed), survey.views(), survey.series.filter(mayBeViews)];
  return chooseOne(members, survey, choices.find(({ length }) => length > 0) ?? [], "projections", key);
}

/** A folder that is sent as the flats may hold more than those, or call them anything. */
export async function findField(members: Members, survey: FolderSurvey, role: FieldRole): Promise<Series[]> {
  const named = members.options.series?.[role];
  const series = chooseFields(survey, role, named === "none" ? undefined : named);
  if (series.length > 0) return series;
  return [await chooseOne(members, survey, survey.views(), `${role}s`, seriesKeys[role])];
}

/** The lists in a folder that is sent as the angles. There is at least one. */
export function findAngles(members: Members, survey: FolderSurvey): string[] {
  const { names } = survey.listing;
  const lists = names.length === 1 ? names : angleLists(survey);
  if (lists.length === 0) throw nothingFound(members, survey, "angles", "Send the list itself.");
  return lists;
}

/** A mask or a reference: one image, or one for each slice. */
export function findImages(members: Members, survey: FolderSurvey): Promise<Series> {
  return chooseOne(members, survey, survey.series, members.options.part);
}
