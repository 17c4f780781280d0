import type { Metadata } from "h5wasm/node";
import { isReadable, type NumberType } from "../array/numbers.ts";

/** HDF5's classes of types, in the order of their numbers. */
const typeClasses = [
  "integers",
  "floats",
  "times",
  "text",
  "bit fields",
  "opaque bytes",
  "records",
  "references",
  "an enumeration",
  "lists of varying length",
  "an array in each element",
  "complex numbers",
] as const;

export function typeClass({ type }: Metadata): (typeof typeClasses)[number] | undefined {
  return typeClasses[type];
}

/** The type of plain numbers. An enumeration, which is how booleans are stored, counts as its integers. */
export function numberType(metadata: Metadata): NumberType | undefined {
  const stored = typeClass(metadata);
  if (stored !== "integers" && stored !== "floats" && stored !== "an enumeration") return undefined;
  const kind = stored === "floats" ? "float" : metadata.signed ? "int" : "uint";
  // The library hands over little-endian values, except that it cannot turn an enumeration's.
  const littleEndian = stored !== "an enumeration" || metadata.littleEndian || metadata.size === 1;
  const found: NumberType = { kind, bytes: metadata.size, littleEndian };
  return isReadable(found) ? found : undefined;
}

/** What a dataset holds instead of an array of numbers. */
export function describeType(metadata: Metadata): string {
  if (!metadata.shape) return "no values at all";
  const stored = typeClass(metadata) ?? "values of an unknown type";
  const fields = metadata.compound_type?.members.map(({ name }) => name).join();
  if (/^r(eal)?,i(mag)?$/.test(fields ?? "")) return "complex numbers";
  const isNumber = stored === "integers" || stored === "floats" || stored === "an enumeration";
  return isNumber ? `${stored} of ${8 * metadata.size} bits` : stored;
}
