// Each format of a result, as the segments of a file or the members of a folder.
import type { GreyWindow, Span } from "../../contract/arrays.ts";
import { fileStem } from "../../contract/names.ts";
import {
  type FolderFormat,
  isFolderFormat,
  isSixteenBit,
  type ValueFormat,
} from "../../contract/output-formats.ts";
import { type ImageFacts, pagesOf } from "../../contract/outputs.ts";
import { asResult } from "../own-files.ts";
import { sixteenBitLevels, tiffStackOf } from "./calibrated-tiff.ts";
import { dicomHeaders } from "./dicom.ts";
import type { ImageSource } from "./image-source.ts";
import { nexusHeader } from "./nexus.ts";
import { niftiHeader } from "./nifti.ts";
import { npyHeader } from "./npy.ts";
import { nrrdHeader } from "./nrrd.ts";
import { type FolderMember, type Segment, segmentOf, viewOf } from "./segments.ts";
import { tiffHeaderSegment } from "./tiff.ts";
import { zarrMembers } from "./zarr.ts";
import { zipSegments } from "./zip.ts";

const levelsWindow = (format: ValueFormat, { window }: ImageFacts) =>
  isSixteenBit(format) ? window : undefined;

/** What comes before the pages' values. */
export function headerOf(format: Exclude<ValueFormat, "zarr" | "dicom">, image: ImageFacts): Segment {
  if (format === "npy") return segmentOf(asResult(npyHeader(image.axes.map(({ length }) => length))));
  if (format === "h5") return segmentOf(nexusHeader(image));
  if (format === "nifti") return segmentOf(niftiHeader(image));
  if (format === "nrrd") return segmentOf(nrrdHeader(image));
  return tiffHeaderSegment(tiffStackOf(image, levelsWindow(format, image)));
}

function pageSegments(format: ValueFormat, { image, read }: ImageSource): Segment[] {
  const { pages, height, width } = pagesOf(image);
  const window = levelsWindow(format, image);
  const rowBytes = width * (window ? 2 : 4);
  const bytes = height * rowBytes;
  return Array.from({ length: pages }, (_, page) => {
    const part = ({ start, stop }: Span): Uint8Array => {
      const top = Math.floor(start / rowBytes);
      const values = read(page, { start: top, stop: Math.ceil(stop / rowBytes) });
      const rows = viewOf(window ? sixteenBitLevels(values, window) : values);
      return rows.subarray(start - top * rowBytes, stop - top * rowBytes);
    };
    return { bytes, part, make: () => part({ start: 0, stop: bytes }) };
  });
}

function folderMembers(format: FolderFormat, source: ImageSource): FolderMember[] {
  if (format === "zarr") return zarrMembers(source);
  const { image } = source;
  const stem = fileStem(image.name);
  const digits = String(Math.max(image.sliceNumbers[0], ...image.sliceNumbers.slice(-1), 1000)).length;
  const tiff = format !== "dicom" && headerOf(format, { ...image, axes: image.axes.slice(-2) });
  const header = tiff ? () => tiff : dicomHeaders(image, image.window as GreyWindow);
  return pageSegments(format, source).map((page, index) => ({
    path: `${stem}_${String(image.sliceNumbers[index]).padStart(digits, "0")}.${tiff ? "tif" : "dcm"}`,
    segments: [header(index), page],
  }));
}

/**
 * The files that an image leaves as, for the command and the service alike. A lone file has an empty path. Unless
 * `asFolder` is set, a format of several files becomes one ZIP, for which `memo` is: see `zipSegments`.
 */
export function exportOf(
  source: ImageSource,
  format: ValueFormat,
  { asFolder, memo }: { asFolder?: boolean; memo?: Float64Array } = {},
): FolderMember[] {
  if (!isFolderFormat(format))
    return [{ path: "", segments: [headerOf(format, source.image), ...pageSegments(format, source)] }];
  const members = folderMembers(format, source);
  return asFolder ? members : [{ path: "", segments: zipSegments(members, memo) }];
}
