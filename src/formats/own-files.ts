// How a file that proxtomo wrote is known again, whatever it is called.
import type { Glance } from "./tree/tree.ts";

/** A result is never picked up as input. A simulated scan is, but like a result it may be replaced without asking. */
export type OwnFile = "result" | "scan";

/** An NPY header has no place for text that all readers allow, so a result's padding ends with this white space. */
const npyResultMark = "\t \t\t \t\n";

const hdf5Signature = "\x89HDF\r\n\x1a\n";
/** Each mark lies within so many bytes of its file's start, or in HDF5 of the root group's. */
const reach = 4096;
/** Before the root group lie the voxels' coordinates, of 8 bytes each. */
const furthestRoot = 2 ** 21;

const marks: [OwnFile, signature: string, mark: RegExp | string][] = [
  // A line of the description. The Software tag alone is what `simulate` leaves.
  ["result", "II", "\nproxtomo={"],
  ["scan", "II", /ImageJ=.*proxtomo \d[\w.+-]*\0/s],
  // The root's attribute, and its text in the heap behind it, after its length.
  ["result", hdf5Signature, /creator\0.*GCOL.*[\b]\0{7}proxtomo/s],
  ["result", "\x93NUMPY", new RegExp(`^.{10}[^\\n]*${npyResultMark}`, "s")],
  // The private block that holds the record.
  ["result", "\0\0\0\0", /^.{128}DICM.*proxtomo\t\0\0.OB/s],
  // NIfTI's description, and NRRD's first comment.
  ["result", "\x5c\x01\0\0", /^.{148}proxtomo \d/s],
  ["result", "NRRD", /^NRRD\d+\n# proxtomo \d/],
  // The Software tag of its Exif data.
  ["result", "\x89PNG", /eXIf.*proxtomo \d/s],
  // A Zarr folder's attributes.
  ["result", "{", '"metadata":{"method":"proxtomo"'],
];

/** Marks an NPY header, in place. Ours are padded with dozens of spaces. */
export function asResult(header: Uint8Array): Uint8Array {
  header.set(new TextEncoder().encode(npyResultMark), header.length - npyResultMark.length);
  return header;
}

const textOf = (bytes: Uint8Array): string => String.fromCharCode(...bytes);

/** Where the part that holds the mark begins. Our HDF5 files have superblock 0, which gives the root's address. */
function markedPart(start: Uint8Array): number {
  if (start.length < 72 || textOf(start.subarray(0, 9)) !== `${hdf5Signature}\0`) return 0;
  return Math.min(new DataView(start.buffer, start.byteOffset).getUint32(64, true), furthestRoot);
}

/** How many bytes `ownFileIn` needs, given the first 72 or more. */
const bytesNeeded = (start: Uint8Array): number => markedPart(start) + reach;

function ownFileIn(start: Uint8Array): OwnFile | undefined {
  const [first, text] = [textOf(start.subarray(0, 8)), textOf(start.subarray(markedPart(start)))];
  const isIn = (mark: RegExp | string): boolean =>
    typeof mark === "string" ? text.includes(mark) : mark.test(text);
  return marks.find(([, signature, mark]) => first.startsWith(signature) && isIn(mark))?.[0];
}

export async function ownFile({ start }: Glance): Promise<OwnFile | undefined> {
  const first = await start(reach);
  return ownFileIn(bytesNeeded(first) > reach ? await start(bytesNeeded(first)) : first);
}

export function ownFileSync({ start }: Glance<Uint8Array>): OwnFile | undefined {
  return ownFileIn(start(bytesNeeded(start(reach))));
}

export async function isHdf5({ start }: Glance): Promise<boolean> {
  return textOf(await start(hdf5Signature.length)) === hdf5Signature;
}
