// What the readers of files have to say.

import { quote } from "../text.ts";
import { angleKeys, distanceKeys, doubt, lengthKeys, note, shiftKeys } from "./kind.ts";

const unused = ({ names, reason }: { names: string[]; reason: string }): string =>
  `The sinogram file's ${names.map(quote).join(" and ") || "reference image"} went unused: ${reason}`;
const column = (taken: string) => (values: { column: number }) =>
  `Column ${values.column} of the table was taken for ${taken}. To say what it is, add a header such as "index,angle,d0,d1".`;

export const fileWarnings = {
  "scan-cut-short": doubt<{ leftOut: string }>(
    ["input.views", "input.slices", "input.detectors"],
    (v) =>
      `These parameters look like another scan's \`resolved\`, and leave out ${v.leftOut}. To solve a scan like another, use a recipe. If the cut is meant, state input.shape.`,
  ),
  "files-taken": note<{ summary: string }>(
    ["input.series", "input.flatSeries", "input.darkSeries"],
    (v) => v.summary,
  ),
  "dataset-chosen": note<{ taken: string; others: string }>(
    ["input.dataset"],
    (v) =>
      `The file's NeXus attributes point to ${quote(v.taken)}, which was taken rather than ${v.others}. Name another in input.dataset.`,
  ),
  "missing-frames": note<{ lacks: string; frames: number; views: number }>(["input.series"], (v) =>
    v.views === v.frames
      ? `The series ${v.lacks} The ${v.frames} angles were given to the frames that are there, in order.`
      : `The series ${v.lacks} It was taken as ${v.views} views, of which the missing are left out, so the others keep their angles. If no frame was lost, list the ${v.frames} angles.`,
  ),
  "angles-trimmed": note<{ file: string; listed: number; views: number; first: number; last: number }>(
    angleKeys,
    (v) =>
      `${quote(v.file)} lists ${v.listed} angles for ${v.views} views, but repeats its first or last. Without the repeats there is one for each view, from ${v.first} to ${v.last}, and these were taken. Send the angles part to say otherwise.`,
  ),
  "scan-incomplete": note<{ views: number; planned: number }>(
    ["input.views"],
    (v) => `The scan was stopped after ${v.views} of its ${v.planned} views, and only those were taken.`,
  ),
  "lossy-compression": note<{ part: string }>(
    [],
    (v) =>
      `The ${v.part} is JPEG, whose compression alters the values and keeps only 256 levels. For exact values, export it as 16-bit or float TIFF.`,
  ),
  "colours-merged": note<{ part: string }>(
    [],
    (v) =>
      `The ${v.part} is in colour, and the mean of red, green and blue was taken as the light. To use one colour, save that channel alone.`,
  ),
  "colours-doubtful": doubt<{ part: string }>(
    [],
    (v) =>
      `The ${v.part} is in colour, and the mean of red, green and blue was taken. If the colours come from a colour map, that is not what was measured: save the values in greyscale.`,
  ),
  "gamma-undone": note<{ part: string; curve: string }>(
    ["input.kind"],
    (v) =>
      `The ${v.part} says that it is coded with ${v.curve}, which was undone. Some programs say so of all that they save: if the values were in proportion to the light already, save them as TIFF.`,
  ),
  "gamma-unused": doubt<{ part: string; curve: string; isKnown: boolean }>(
    ["input.kind"],
    (v) =>
      `The ${v.part} says that it is coded with ${v.curve}, but its values were taken as stored. ${v.isKnown ? 'Set input.kind to "counts" to undo that, or to "line-integrals" if they are such' : "Save them as TIFF, in proportion to the light"}.`,
  ),
  "angles-from-names": note<{ name: string; angle: number }>(
    angleKeys,
    (v) =>
      `The angles were taken from the files' names, such as ${v.angle} from ${quote(v.name)}. Give geometry.angles to say otherwise.`,
  ),
  "named-angles-doubtful": doubt<{ name: string; angle: number }>(
    angleKeys,
    (v) =>
      `The angles were taken from the files' names, such as ${v.angle} from ${quote(v.name)}, but that number may be a time or a counter. Give geometry.angles, or put "deg" after the angle in each name.`,
  ),
  "exposures-averaged": note<{ files: number; views: number; example: string[] }>(
    ["input.series"],
    (v) =>
      `The ${v.files} frames were taken as exposures of ${v.views} views, and each view's were averaged, such as ${quote(v.example[0])} to ${quote(v.example[v.example.length - 1])}. To take one of each, name it in input.series.`,
  ),
  "frames-reordered": note<{ by: string }>(
    ["input.series"],
    (v) =>
      `The DICOM files were ordered by their ${v.by}, not by their names. A list of angles must follow that order.`,
  ),
  "datasets-joined": note<{ name: string; count: number }>(
    ["input.dataset"],
    (v) =>
      `The ${v.count} arrays ${quote(v.name)} were joined into one scan, in the order of their numbers. If each is a scan, name one in input.dataset.`,
  ),
  "dicom-slices": doubt(
    [],
    "The DICOM images state positions in the patient and no angles, so they seem to be slices that are reconstructed already. Send the projections.",
  ),
  "dicom-not-linear": doubt(
    ["input.kind"],
    'The DICOM tags say that the values are not in proportion to the beam. Export the frames unprocessed, or set input.kind to "line-integrals" if they grow with the thickness as those do.',
  ),
  "raw-doubtful": doubt<{ width?: number }>(["input.raw"], (v) =>
    v.width
      ? `The values look like rows of ${v.width}, not of the last length in input.raw.shape. Give the slowest axis first and the columns last.`
      : "The values are far smoother with their bytes in the other order. Check input.raw.byteOrder.",
  ),
  "mrc-sign": doubt<{ part: string; offset?: number }>(["input.kind", "input.wrapAround"], (v) =>
    v.offset
      ? `The ${v.part} file's values are mostly negative. Microscopes store counts so, less ${v.offset}, to fit a signed type. They were taken as stored: if they are counts, add that back.`
      : `The ${v.part} file does not say whether its bytes are signed, and they were taken as 0 to 255. If they are signed, save it in 16 bits.`,
  ),
  "stored-flat-unused": doubt(["input.kind"], unused),
  "stored-dark-unused": doubt(["input.kind"], unused),
  "stored-angles-unused": doubt(angleKeys, unused),

  "empty-rows": note<{ line: number }>(
    [],
    (v) =>
      `Rows of empty cells, first in line ${v.line}, were skipped. To keep a missing view, fill it with NaN.`,
  ),
  "table-header": note<{ line: number; part: string; start: string; isWord?: boolean }>([], (v) =>
    v.isWord
      ? `${quote(v.start)} in line ${v.line} of the angles file was taken for a heading or a note and left out. If it stands for a view, correct it. A heading "angle" avoids this warning.`
      : `Line ${v.line} of the ${v.part} file (${v.start}…) was taken for a header and left out. If it holds values, put a header of names above it.`,
  ),
  "table-angle-row": note(
    angleKeys,
    "The header was taken for the angles, with a view in each column. If the rows are views, name the columns d0, d1…",
  ),
  "table-angle-column": note(angleKeys, column("the views' angles")),
  "table-index-column": note([], column("an index and left out")),

  "sidecar-incomplete": doubt<{ vendor: string; lacks: string; keys: string[] }>(
    [...lengthKeys.slice(1), ...angleKeys],
    (v) => `The ${v.vendor} file does not state ${v.lacks}. Set ${v.keys.join(" and ")}.`,
  ),
  "sidecar-conflict": doubt<{ vendor: string; conflict: string }>(
    ["geometry.detectorSpacing", ...angleKeys],
    (v) => `The ${v.vendor} file ${v.conflict}`,
  ),
  "sidecar-frame-size": note<{ vendor: string; stated: number; columns: number; bin?: number }>(
    ["geometry.detectorSpacing"],
    (v) =>
      `The ${v.vendor} file describes frames of ${v.stated} columns, but they have ${v.columns}. They were taken as ${v.bin ? `binned ${v.bin} × ${v.bin}` : "cropped or padded, with pixels of the stated size"}. Set geometry.detectorSpacing if that is wrong.`,
  ),
  "axis-slanted": doubt<{ degrees: number; voxels: number }>(
    ["geometry.slant"],
    (v) =>
      `The scanner's file slants the axis by ${v.degrees}°, but the views don't show which way, so that was not allowed for. It blurs the object's rim along the axis by up to ${v.voxels.toFixed(1)} voxels. Try geometry.slant with either sign.`,
  ),
  "distances-unused": doubt(
    ["geometry.type", ...distanceKeys],
    "The file describes a cone beam without its distances or pixel size, so it was taken as parallel. Set geometry.sourceToOrigin, geometry.sourceToDetector and geometry.detectorSpacing.",
  ),
  "distances-vary": doubt(
    ["input.views", ...distanceKeys],
    "The source or the detector moved during the scan. The first view's distances were taken for all.",
  ),
  "shifts-unusable": doubt<{ file?: string; listed?: number; views: number }>(
    shiftKeys,
    (v) =>
      `${v.file ? quote(v.file) : "The file"} lists shifts for ${v.listed ?? "fewer"} views, but there are ${v.views}, so they were not applied. Set input.align to find them from the views.`,
  ),
  "shifts-unapplied": note(shiftKeys, "The file's shifts were not undone. Run the job again."),
  "unit-assumed": doubt<{ unit: string; stored: string; given: string }>(
    ["geometry.unit"],
    (v) =>
      `The file gives ${v.stored} in ${v.unit}, so ${v.given} was taken in ${v.unit} too. Give it in ${v.unit} and set geometry.unit to "${v.unit}", or give all lengths in another unit.`,
  ),
  "unit-relabelled": doubt<{ unit: string; conflict: string; remedy: string }>(
    lengthKeys,
    (v) => `${v.conflict} The same numbers now stand for ${v.unit}. ${v.remedy}`,
  ),
};
