// A series of CT images, in explicit little-endian. The fields of a patient and a study are there, as they must be, and empty.
import { createHash } from "node:crypto";
import type { GreyWindow } from "../../contract/arrays.ts";
import { type ImageFacts, pagesOf } from "../../contract/outputs.ts";
import { scalingOf } from "./calibrated-tiff.ts";
import { placementOf } from "./placement.ts";
import { program, recordText } from "./record.ts";
import { concatenate, packed, type Segment } from "./segments.ts";

const ctImageStorage = "1.2.840.10008.5.1.4.1.1.2";
const explicitLittleEndian = "1.2.840.10008.1.2.1";

/** Group and element, the value representation, and a text or an unsigned number. */
type Element = [tag: number, vr: string, value: string | number | Uint8Array];

function head(tag: number, vr: string, length: number): Uint8Array {
  const size = ["OB", "OW"].includes(vr) ? packed([2, 0], [4, length]) : packed([2, length]);
  return concatenate([packed([2, tag >>> 16], [2, tag & 0xffff]), Buffer.from(vr), size]);
}

function encoded(elements: Element[]): Uint8Array[] {
  return elements.flatMap(([tag, vr, value]) => {
    const bytes = typeof value === "number" ? packed([vr === "UL" ? 4 : 2, value]) : Buffer.from(value);
    const padding = Buffer.from(bytes.length % 2 ? (vr === "UI" ? "\0" : " ") : "");
    return [head(tag, vr, bytes.length + padding.length), bytes, padding];
  });
}

/** A UID under the root for UUIDs, which needs no registration. It follows from its parts, so a file can be made again. */
function uidOf(...parts: unknown[]): string {
  const digest = createHash("sha256").update(JSON.stringify(parts)).digest("hex");
  return `2.25.${BigInt(`0x8${digest.slice(0, 31)}`)}`;
}

/** Decimal strings have 16 characters at most. These always have, so each slice's header is as long as the first. */
const decimals = (...values: number[]): string =>
  values.map((value) => value.toExponential(8).padStart(16)).join("\\");

/** At most 64 bytes, without the sign that separates values. */
function longString(text: string): string {
  const plain = text.replace(/[\p{C}\\]/gu, "_");
  return plain.slice(0, new TextEncoder().encodeInto(plain, new Uint8Array(64)).read);
}

/** For each page, all of its file but the 16-bit levels, which span the window. */
export function dicomHeaders(image: ImageFacts, window: GreyWindow): (page: number) => Segment {
  const { height, width } = pagesOf(image);
  const { steps, origin } = placementOf(image);
  const { scale, offset } = scalingOf(window);
  const record = recordText(image, { scale, offset });
  const series = uidOf(record);
  // The parts of one job overlay. Without an id, only the record tells one run from another.
  const [study, space] = ["study", "space"].map((kind) => uidOf(kind, image.id ?? series));
  const comment = image.unit
    ? `Attenuation per ${image.unit}, not Hounsfield units.`
    : "Attenuation per unit of length, not Hounsfield units. The scan stated no unit, so the lengths are not millimetres.";

  function make(page: number): Uint8Array {
    const instance = uidOf(series, page);
    const meta = concatenate(
      encoded([
        [0x00020001, "OB", Uint8Array.of(0, 1)],
        [0x00020002, "UI", ctImageStorage],
        [0x00020003, "UI", instance],
        [0x00020010, "UI", explicitLittleEndian],
        [0x00020012, "UI", uidOf(program.name)],
      ]),
    );
    const elements = encoded([
      [0x00080005, "CS", "ISO_IR 192"], // UTF-8
      [0x00080008, "CS", "DERIVED\\SECONDARY\\AXIAL"],
      [0x00080016, "UI", ctImageStorage],
      [0x00080018, "UI", instance],
      [0x00080020, "DA", ""], // study date
      [0x00080030, "TM", ""], // study time
      [0x00080050, "SH", ""], // accession number
      [0x00080060, "CS", "CT"],
      [0x00080070, "LO", ""], // manufacturer
      [0x00080090, "PN", ""], // referring physician
      [0x0008103e, "LO", longString(image.name)], // series description
      [0x00090010, "LO", program.name], // claims the private block
      [0x00091000, "OB", record], // as bytes, since VTK can't pass over a long text
      [0x00100010, "PN", ""], // patient's name
      [0x00100020, "LO", ""], // patient's id
      [0x00100030, "DA", ""], // date of birth
      [0x00100040, "CS", ""], // sex
      [0x00180050, "DS", decimals(Math.abs(steps[2]))], // slice thickness
      [0x00180060, "DS", ""], // kVp
      [0x00181020, "LO", `${program.name} ${program.version}`],
      [0x00185100, "CS", ""], // patient's position
      [0x0020000d, "UI", study],
      [0x0020000e, "UI", series],
      [0x00200010, "SH", ""], // study id
      [0x00200011, "IS", "1"], // series number
      [0x00200012, "IS", ""], // acquisition number
      [0x00200013, "IS", String(page + 1).padEnd(8)], // instance number
      [0x00200032, "DS", decimals(origin[0], origin[1], origin[2] + page * steps[2])], // position
      [0x00200037, "DS", "1\\0\\0\\0\\1\\0"], // orientation
      [0x00200052, "UI", space],
      [0x00201040, "LO", ""], // position reference
      [0x00204000, "LT", comment],
      [0x00280002, "US", 1], // samples per pixel
      [0x00280004, "CS", "MONOCHROME2"],
      [0x00280010, "US", height],
      [0x00280011, "US", width],
      [0x00280030, "DS", decimals(steps[1], steps[0])], // pixel spacing
      [0x00280100, "US", 16], // bits allocated
      [0x00280101, "US", 16], // bits stored
      [0x00280102, "US", 15], // high bit
      [0x00280103, "US", 0], // unsigned
      [0x00281052, "DS", decimals(offset)], // rescale intercept
      [0x00281053, "DS", decimals(scale)], // rescale slope
      [0x00281054, "LO", "US"], // rescale type: unspecified, where its absence would mean Hounsfield units
    ]);
    return concatenate([
      Buffer.alloc(128),
      Buffer.from("DICM"),
      ...encoded([[0x00020000, "UL", meta.length]]),
      meta,
      ...elements,
      head(0x7fe00010, "OW", 2 * height * width),
    ]);
  }

  const bytes = make(0).length;
  return (page) => ({ bytes, make: () => make(page) });
}
