import type { ScanMetadata } from "../../contract/arrays.ts";
import { quote } from "../../contract/text.ts";
import { runsAgainst } from "../../numerics/series.ts";
import { type RawArray, shownShape } from "../array/raw-array.ts";
import { showShape, unusable } from "../errors.ts";
import type { FileContents } from "../read-contents.ts";
import { fitToFrames } from "../sidecars/fit.ts";
import { type AngleList, angleMismatch, onlyList, readAngleList } from "./angle-list.ts";
import { angleLists, chooseFields, seriesKeys } from "./choose.ts";
import { findScan } from "./find.ts";
import { flatViewsOf } from "./flat-times.ts";
import { stackFrames } from "./frames.ts";
import type { Members } from "./members.ts";
import type { FieldRole } from "./names.ts";
import { report } from "./report.ts";
import type { Series } from "./series.ts";
import type { FolderSurvey } from "./survey.ts";
import { type ListReader, readViews, type ViewStack } from "./views.ts";

/** Reads a folder as a scan: its views, and the flats, darks, angles and sidecar that go with them. */
export async function readScan(members: Members, namedSidecar?: string): Promise<FileContents> {
  const { series: named = {}, given = {} } = members.options;
  const { survey, scan, found } = await findScan(members, namedSidecar);
  const isOneFile = scan.files.length === 1;
  const { name: sidecarName, sidecar } = found ?? {};

  const lists = angleLists(survey, scan).filter(
    (name) => !sidecar?.angleFile || !name.endsWith(sidecar.angleFile),
  );
  const readList = async (viewCounts: number[]): Promise<AngleList | undefined> => {
    const name = given.angles ? undefined : onlyList(lists);
    return name === undefined ? undefined : readAngleList(members, name, viewCounts);
  };
  const { contents, list } = await (isOneFile
    ? readScanFile(members, scan, readList)
    : readViews(members, survey, scan, readList, sidecar));

  async function readField(role: FieldRole): Promise<{ series: Series[]; array?: RawArray }> {
    if (given[role] || (contents[role] && named[role] === undefined))
      return { series: [], array: contents[role] };
    if ((sidecar?.metadata.isCalibrated || given.isCalibrated) && named[role] === undefined)
      return { series: [] };
    const series = chooseFields(survey, role, named[role], scan);
    const names = series.flatMap(({ files }) => files);
    if (names.length === 0) return { series };
    // Beside one file, one image may be many frames of a line detector.
    const field =
      isOneFile && names.length === 1
        ? await members.hold(names[0], { part: role, dataset: undefined })
        : await stackFrames(members, names, role);
    if (!isOneFile)
      checkFieldSize(role, names[0], field.data, contents.data, survey.roleOf(scan) === "sinogram");
    return { series, array: field.data };
  }
  const [flats, darks] = [await readField("flat"), await readField("dark")];

  const shape = shownShape(contents.data);
  const stated = sidecar && fitToFrames(sidecar, shape.length === 2 ? [shape[0], 1, shape[1]] : shape);
  const metadata: ScanMetadata = { ...stated?.metadata, ...withValues(contents.metadata) };
  if (list) {
    Object.assign(metadata, { angles: list.angles, angleUnit: list.angleUnit });
    // The scanner's file tells which way the stage turned, and the list only how far.
    if (stated?.metadata.angles && runsAgainst(list.angles, stated.metadata.angles))
      metadata.angles = list.angles.map((angle) => 0 - angle);
  }
  if (!isOneFile) {
    const isCamera =
      sidecar || contents.metadata?.angles || contents.format === "dicom" || flats.array || darks.array;
    metadata.layout = layoutOf(survey, scan, !!isCamera);
    const angles = given.angles ? undefined : metadata.angles;
    const views = shape[metadata.layout === "slices-first" ? 1 : 0];
    const fits = angles?.length === views || (!metadata.layout && angles?.length === shape[1]);
    if (angles && !fits) throw angleMismatch(list?.name ?? sidecarName ?? "", angles, views);
  }

  const holdsSinograms = metadata.layout === "slices-first";
  if (flats.series.length > 0)
    metadata.flatViews = flatViewsOf(flats.series, scan, shape[holdsSinograms ? 1 : 0]);
  const { taken, warning } = report(
    survey,
    "sinogram",
    {
      [isOneFile ? "scan" : holdsSinograms ? "sinograms" : "projections"]: [scan],
      flats: flats.series,
      darks: darks.series,
      angles: [
        list?.name,
        ...members.neighboursRead().filter((name) => /(tlt|\.ang|_ctdata\.txt)$/i.test(name)),
      ],
      sidecar: [sidecarName, ...members.neighboursRead().filter((name) => /_TS\.csv$/i.test(name))],
    },
    members.neighboursRead(),
  );
  const warnings = [contents, list, stated].flatMap((source) => source?.warnings ?? []);
  return {
    ...contents,
    flat: flats.array,
    dark: darks.array,
    metadata,
    taken,
    warnings: [warning, ...warnings],
  };
}

async function readScanFile(members: Members, { files }: Series, readList: ListReader): Promise<ViewStack> {
  const contents = await members.hold(files[0]);
  return {
    contents,
    list: contents.metadata?.angles ? undefined : await readList(shownShape(contents.data)),
  };
}

/** Frames with no telling name or company may be projections or sinograms, which their values then decide. */
function layoutOf(survey: FolderSurvey, scan: Series, isFromCamera: boolean): ScanMetadata["layout"] {
  const role = survey.roleOf(scan);
  if (role === "sinogram") return "slices-first";
  return role === "projection" || isFromCamera ? "views-first" : undefined;
}

function checkFieldSize(
  role: FieldRole,
  name: string,
  field: RawArray,
  data: RawArray,
  holdsSinograms: boolean,
): void {
  const frame = [data.shape[holdsSinograms ? 0 : 1], data.shape[2]];
  if (field.shape[2] === frame[1] && (field.shape[1] === frame[0] || holdsSinograms)) return;
  throw unusable(
    "wrong-shape",
    `has views of the shape ${showShape(frame)}, but ${quote(name)}, which is named like a ${role}, has ` +
      `${showShape(field.shape.slice(1))}. Name the right ${role}s in ${seriesKeys[role]}, or set that to "none".`,
  );
}

function withValues(metadata: ScanMetadata = {}): ScanMetadata {
  return Object.fromEntries(Object.entries(metadata).filter(([, value]) => value !== undefined));
}
