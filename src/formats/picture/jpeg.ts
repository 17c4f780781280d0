import { limitExceeded } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import type { InputFile } from "../array/bytes.ts";
import { checkMemory, checkShape } from "../array/guards.ts";
import type { NumberType } from "../array/numbers.ts";
import { colourImage, damaged, unsupported } from "../errors.ts";
import type { Reader } from "../reader.ts";
import { srgb } from "./gamma.ts";
import { readPicture } from "./picture.ts";
import { decodePixels, type Pixels } from "./pixels.ts";

const type: NumberType = { kind: "uint", bytes: 1, littleEndian: true };
/** The markers that start a frame: baseline, extended and progressive, then lossless, hierarchical and arithmetic. */
const usualFrames = [0xc0, 0xc1, 0xc2];
const otherFrames = [0xc3, 0xc5, 0xc6, 0xc7, 0xc9, 0xca, 0xcb, 0xcd, 0xce, 0xcf, 0xf7];
const startOfScan = Buffer.from([0xff, 0xda]);
const maxSegments = 4096;
/** Each scan of a progressive image is a pass over all its pixels. Encoders write about ten. */
const maxScans = 256;
const exifMarker = 0xe1;
/** The start of Exif's entry for the exposure time, in either byte order. */
const exposureTime = ["829a000500000001", "9a82050001000000"];

export const readJpeg: Reader = async (file, options) => {
  const { part, limits } = options;
  const { frame, isPhotograph } = readSegments(file);
  const [marker, bits, channels] = [frame[1], frame[4], frame[9]];
  if (!usualFrames.includes(marker) || bits !== 8) {
    throw unsupported("is a lossless, arithmetic or 12-bit JPEG. Export the measured values as 16-bit TIFF.");
  }
  if (channels !== 1 && channels !== 3) throw colourImage();
  const shape = [frame.readUInt16BE(5), frame.readUInt16BE(7)];
  checkShape(shape, limits);
  // A sample is held as a coefficient, a byte and a float.
  checkMemory(file.length + 7 * shape[0] * shape[1] * channels, "its pixels", limits);

  const coding = { shape, type, isGrey: channels === 1 };
  function decode(): Promise<Pixels> {
    const bytes = file.read(0, file.length);
    checkScans(bytes);
    return decodePixels(bytes, "JPEG", coding);
  }
  // Cameras code their JPEGs for display. A profile alone proves nothing, since editors add one to any values.
  const curve = isPhotograph ? srgb : undefined;
  const { data, warnings = [] } = await readPicture(
    { ...coding, curve, fileBytes: file.length, decode },
    options,
  );
  return { data, warnings: [warning("lossy-compression", { part }), ...warnings] };
};

/** Each segment is 0xff, a marker, and a length that counts itself. More 0xff may pad before it. */
function readSegments(file: InputFile): { frame: Buffer; isPhotograph: boolean } {
  let isPhotograph = false;
  for (let offset = 2, count = 0; count < maxSegments; count++) {
    const head = file.read(offset, 10);
    if (head[0] !== 0xff) break;
    if (usualFrames.includes(head[1]) || otherFrames.includes(head[1])) return { frame: head, isPhotograph };
    if (head[1] === exifMarker && head.includes("Exif")) {
      const exif = file.read(offset + 2, head.readUInt16BE(2));
      isPhotograph ||= exposureTime.some((entry) => exif.includes(entry, 0, "hex"));
    }
    offset += head[1] === 0xff ? 1 : 2 + head.readUInt16BE(2);
  }
  throw damaged("it lacks the JPEG header");
}

function checkScans(bytes: Buffer): void {
  let count = 0;
  for (let at = bytes.indexOf(startOfScan); at >= 0; at = bytes.indexOf(startOfScan, at + 2)) {
    if (++count > maxScans)
      throw limitExceeded(`has more than ${maxScans} JPEG scans, the limit. Save it as TIFF.`);
  }
}
