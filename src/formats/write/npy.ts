import type { Floats } from "../array/numbers.ts";
import { concatenate, viewOf } from "./segments.ts";

/** The header of an NPY file. The values follow it as little-endian floats, in row-major order. */
export function npyHeader(shape: number[], valueBytes = 4): Uint8Array {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const dict = `{'descr': '<f${valueBytes}', 'fortran_order': False, 'shape': (${tuple}), }`;
  // numpy starts the values at a multiple of 64 bytes, so that they can be mapped.
  const header = Buffer.alloc(Math.ceil((10 + dict.length + 1) / 64) * 64, " ");
  header.write("\x93NUMPY\x01\x00", "latin1");
  header.writeUInt16LE(header.length - 10, 8);
  header.write(dict, 10);
  header.write("\n", header.length - 1);
  return header;
}

export function encodeNpy(shape: number[], values: Floats): Uint8Array {
  return concatenate([npyHeader(shape, values.BYTES_PER_ELEMENT), viewOf(values)]);
}
