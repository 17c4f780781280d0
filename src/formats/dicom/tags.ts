import dicomParser, { type DataSet } from "dicom-parser";
import { limitExceeded } from "../../contract/problem.ts";
import type { InputFile } from "../array/bytes.ts";
import { damaged, showBytes, unsupported, unusable } from "../errors.ts";

const tags = {
  transferSyntax: "x00020010",
  sourceToDetector: "x00181110",
  sourceToPatient: "x00181111",
  imagerPixelSpacing: "x00181164",
  positionerAngle: "x00181510",
  positionerIncrement: "x00181520",
  frameAngles: "x00182003",
  series: "x0020000e",
  instanceNumber: "x00200013",
  imagePosition: "x00200032",
  samplesPerPixel: "x00280002",
  photometric: "x00280004",
  frames: "x00280008",
  rows: "x00280010",
  columns: "x00280011",
  pixelSpacing: "x00280030",
  bitsAllocated: "x00280100",
  bitsStored: "x00280101",
  highBit: "x00280102",
  isSigned: "x00280103",
  intensityRelationship: "x00281040",
  intensitySign: "x00281041",
  intercept: "x00281052",
  slope: "x00281053",
  modalityLut: "x00283000",
  imagePlaneSpacing: "x30020011",
  machineSourceToAxis: "x30020022",
  machineSourceToImage: "x30020026",
  gantryAngle: "x300a011e",
  sharedGroups: "x52009229",
  frameGroups: "x52009230",
  /** Private to DICOM-CT-PD, the format of clinical scanners' helical projections. */
  focalCentreAngle: "x70311001",
  pixels: "x7fe00010",
} as const;
export type DicomTag = keyof typeof tags;

/** Implicit and explicit little-endian. */
const plainSyntaxes = ["1.2.840.10008.1.2", "1.2.840.10008.1.2.1"];
const [firstBytes, maxHeaderBytes] = [2 ** 14, 2 ** 24];

/** All that a DICOM file holds before its pixels. */
export class DicomTags {
  readonly pixels: { dataOffset: number; length: number };
  private readonly set: DataSet;

  constructor(file: InputFile) {
    this.set = parseHeader(file);
    this.pixels = this.set.elements[tags.pixels];
  }

  has(tag: DicomTag): boolean {
    return tags[tag] in this.set.elements;
  }

  short(tag: DicomTag): number | undefined {
    return this.set.elements[tags[tag]]?.length === 2 ? this.set.uint16(tags[tag]) : undefined;
  }

  /** An enhanced file keeps a frame's tags in sequences, within the frame's own group or one that all share. */
  text(tag: DicomTag, frame = 0): string | undefined {
    const { elements } = this.set;
    const groups = [elements[tags.frameGroups]?.items?.[frame], elements[tags.sharedGroups]?.items?.[0]];
    const inner = groups.flatMap((group) => Object.values(group?.dataSet?.elements ?? {}));
    const sets = [...inner.map(({ items }) => items?.[0]?.dataSet), this.set];
    return sets.map((set) => set?.string(tags[tag])).find(Boolean);
  }

  numbers(tag: DicomTag, frame = 0): number[] {
    const numbers = this.text(tag, frame)?.split("\\").map(Number) ?? [];
    if (!numbers.every(Number.isFinite)) throw damaged(`its DICOM tag ${tags[tag].slice(1)} is no number`);
    return numbers;
  }
}

/** The parser wants its bytes at once, so it is given more until it reaches the pixels. */
function parseHeader(file: InputFile): DataSet {
  for (let length = firstBytes; length <= maxHeaderBytes; length *= 4) {
    const bytes = file.read(0, Math.min(length, file.length));
    const syntax = attempt(() => dicomParser.readPart10Header(bytes).string(tags.transferSyntax));
    if (syntax && !plainSyntaxes.includes(syntax)) {
      throw unsupported(
        "is compressed or big-endian DICOM. Export it uncompressed, or convert it with `gdcmconv --raw`.",
      );
    }
    const set = syntax ? attempt(() => dicomParser.parseDicom(bytes, { untilTag: tags.pixels })) : undefined;
    if (set?.elements[tags.pixels]) return set;
    if (length < file.length) continue;
    if (!set) throw damaged("its DICOM tags do not parse");
    throw unusable("no-array", "is DICOM without an image of whole numbers. Send the projections.");
  }
  throw limitExceeded(
    `has no pixels in its first ${showBytes(maxHeaderBytes)}, the limit for DICOM tags. Save it as TIFF.`,
  );
}

function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
