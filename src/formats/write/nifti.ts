// NIfTI-1 as one file: a header of 348 bytes, the record as an extension, and then float32 values with x fastest.
import type { ImageFacts } from "../../contract/outputs.ts";
import { limitExceeded } from "../../contract/problem.ts";
import { placementOf } from "./placement.ts";
import { program, recordText } from "./record.ts";

const headerBytes = 348;
const extensionAt = 352;
const longestAxis = 2 ** 15 - 1;
const codes = { float32: 16, millimetre: 2, scannerSpace: 1, comment: 6 };

export function niftiHeader(image: ImageFacts): Uint8Array {
  const { lengths, steps, origin } = placementOf(image);
  if (Math.max(...lengths) > longestAxis)
    throw limitExceeded(`NIfTI holds at most ${longestAxis} voxels along an axis. Ask for nrrd.`);
  const record = recordText(image);
  const header = Buffer.alloc(extensionAt + Math.ceil((8 + record.length) / 16) * 16);
  const shorts = (at: number, values: number[]): void =>
    header.set(new Uint8Array(Int16Array.from(values).buffer), at);
  const floats = (at: number, values: number[]): void =>
    header.set(new Uint8Array(Float32Array.from(values).buffer), at);

  // NIfTI's x and y point against those of DICOM and NRRD. Half a turn about z puts all three in one place, with one hand.
  const turned = (values: number[]): number[] => values.map((value, axis) => (axis < 2 ? 0 - value : value));
  const [diagonal, offset] = [turned(steps), turned(origin)];
  const halfTurn = [0, 0, 1];

  header.writeInt32LE(headerBytes, 0);
  shorts(40, [3, ...lengths, 1, 1, 1, 1]); // dim
  shorts(70, [codes.float32, 32]); // datatype, bitpix
  floats(76, [Math.sign(steps[2]), ...steps.map(Math.abs), 1, 1, 1, 1]); // qfac, pixdim
  floats(108, [header.length, 1, 0]); // vox_offset, scl_slope, scl_inter
  header[123] = image.unit ? codes.millimetre : 0; // xyzt_units
  floats(124, [image.window?.max ?? 0, image.window?.min ?? 0]); // cal_max, cal_min
  header.write(`${program.name} ${program.version}: attenuation per ${image.unit ?? "unit"}`, 148, 79); // descrip
  shorts(252, [codes.scannerSpace, codes.scannerSpace]); // qform_code, sform_code
  floats(256, [...halfTurn, ...offset]); // quatern, qoffset
  for (const axis of [0, 1, 2]) floats(280 + 16 * axis, [0, 0, 0, offset[axis]].with(axis, diagonal[axis])); // srow
  header.write("n+1\0\x01", 344); // the magic, and that an extension follows
  header.writeInt32LE(header.length - extensionAt, extensionAt);
  header.writeInt32LE(codes.comment, extensionAt + 4);
  header.write(record, extensionAt + 8);
  return header;
}
