import { decodeText } from "../contract/text.ts";
import type { InputFile } from "./array/bytes.ts";
import { unknownFormat, unsupported, unusable } from "./errors.ts";
import { headerlessShape, readHeaderless } from "./headerless.ts";
import { parseMrcHeader } from "./mrc/header.ts";
import { holdsReadings, type OpenOptions, type Reader } from "./reader.ts";

export interface Format {
  name: string;
  /** A reader and its libraries are loaded when a file needs them. */
  load(): Promise<Reader>;
  /** Whether a file can hold several named arrays. */
  container?: boolean;
}

const hdf5: Format = {
  name: "hdf5",
  load: async () => (await import("./hdf5/hdf5.ts")).readHdf5,
  container: true,
};
const hdf5Signature = "\x89HDF\r\n\x1a\n";
const mat5: Format = { name: "mat", load: async () => (await import("./mat5.ts")).readMat5, container: true };
const mrc: Format = { name: "mrc", load: async () => (await import("./mrc/mrc.ts")).readMrc };
const edf: Format = { name: "edf", load: async () => (await import("./edf.ts")).readEdf };
const edfStart = /^\s*\{\s*(?=[\w.-]+\s*=)[^}]*\b(Dim_1|EDF_\w+|HeaderID|ByteOrder)\s*=/i;
const metaImage: Format = {
  name: "metaimage",
  load: async () => (await import("./metaimage/metaimage.ts")).readMetaImage,
};
const bmp: Format = { name: "bmp", load: async () => (await import("./picture/bmp.ts")).readBmp };
/** The lengths of BMP's headers. Two letters alone are no signature. */
const bmpHeaders = [12, 40, 52, 56, 108, 124].map((length) => `${String.fromCharCode(length)}\0\0\0`);
const rtk: Format = { name: "rtk", load: async () => (await import("./rtk.ts")).readRtk };

const headerless: Format = { name: "raw", load: async () => readHeaderless };

/** Each signature is the file's first bytes, or those at an offset, as Latin-1. */
const formats: [signatures: string[], Format, offset?: number][] = [
  // Its first 128 bytes are free, and may be a TIFF's.
  [["DICM"], { name: "dicom", load: async () => (await import("./dicom/dicom.ts")).readDicom }, 128],
  [["\x93NUMPY"], { name: "npy", load: async () => (await import("./npy.ts")).readNpy }],
  [
    ["PK\x03\x04", "PK\x05\x06"],
    { name: "npz", load: async () => (await import("./npz.ts")).readNpz, container: true },
  ],
  [
    ["II*\0", "MM\0*", "II+\0", "MM\0+"],
    { name: "tiff", load: async () => (await import("./tiff/tiff.ts")).readTiff },
  ],
  [["\x89PNG"], { name: "png", load: async () => (await import("./picture/png.ts")).readPng }],
  [[hdf5Signature], hdf5],
  [
    ["MATLAB 7.3 MAT"],
    { name: "mat", load: async () => (await import("./hdf5/hdf5.ts")).readMat73, container: true },
  ],
  [["MATLAB 5.0 MAT"], mat5],
  [["\xff\xd8\xff"], { name: "jpeg", load: async () => (await import("./picture/jpeg.ts")).readJpeg }],
  [
    ["SIMPLE  ="],
    { name: "fits", load: async () => (await import("./fits/fits.ts")).readFits, container: true },
  ],
  [["\xd0\xcf\x11\xe0"], { name: "txrm", load: async () => (await import("./txrm/txrm.ts")).readTxrm }],
  // The text at the start of a MAT file is free, and other programs write their own.
  [["\0\x01IM", "\x01\0MI"], mat5, 124],
];

const unpackIt = "Unpack it and send the scan itself";
const convertIt = "Save its values as TIFF, NPY or HDF5";
const exportIt = "Export the measured values as 16-bit or float TIFF";

/** What users send by mistake, and what they should send instead. */
const otherFormats: [signatures: string[], what: string, remedy: string, offset?: number][] = [
  [["GIF87a", "GIF89a"], "a GIF image", exportIt],
  [["WEBP"], "a WebP image", exportIt, 8],
  [["\0\0\0\x0cjP  "], "a JPEG 2000 image", exportIt],
  [["NRRD000"], "NRRD", convertIt],
  [["n+1\0"], "NIfTI", convertIt, 344],
  [["CDF\x01", "CDF\x02", "CDF\x05"], "classic netCDF", convertIt],
  [["\x0e\x03\x13\x01"], "HDF4", convertIt],
  [["\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05"], "a Python pickle", "Save the array with numpy.save"],
  [["# Created by Octave", "Octave-1-"], "in Octave's own format", "Save it with `save -v7`"],
  [["%PDF-"], "a PDF document", convertIt],
  [["\x1f\x8b"], "compressed with gzip", unpackIt],
  [["BZh"], "compressed with bzip2", unpackIt],
  [["\xfd7zXZ"], "compressed with xz", unpackIt],
  [["\x28\xb5\x2f\xfd"], "compressed with Zstandard", unpackIt],
  [["7z\xbc\xaf", "Rar!\x1a"], "a 7-Zip or RAR archive", unpackIt],
  [["ustar"], "a tar archive", unpackIt, 257],
  [["version https://git-lfs"], "a Git LFS pointer", "Fetch the file itself with `git lfs pull`"],
  [
    ["<!DOCTYPE", "<!doctype", "<html", "<?xml"],
    "a web page or XML",
    "Check the download, and send the scan itself",
  ],
];

/** Tells a file's format by its content, unless `input.raw` describes it. */
export function detectFormat(file: InputFile, options?: OpenOptions): Format {
  if (file.length === 0) throw unusable("empty-file", "is empty. Check the path, and send it again.");
  const start = file.read(0, Math.min(file.length, 4096));
  const head = start.toString("latin1");
  const matches = (signatures: string[], offset = 0): boolean =>
    signatures.some((signature) => head.startsWith(signature, offset));

  const known = formats.find(([signatures, , offset]) => matches(signatures, offset));
  const raw = options && holdsReadings(options.part) ? options.raw : undefined;
  if (raw && options?.part === "sinogram") return headerless;
  if (known) return known[1];
  if (matches(["BM"]) && matches(bmpHeaders, 14)) return bmp;
  if (/^(\xef\xbb\xbf)?\s*\w+ *=/.test(head) && /^[ \t]*NDims *=/m.test(head)) return metaImage;
  if (hasUserBlock(file)) return hdf5;
  if (edfStart.test(head)) return edf;
  // Older MRC files have no signature, but their header gives their length. No text has a zero byte.
  const isStamped = matches(["MAP ", "MAP\0"], 208) && start.subarray(0, 16).includes(0);
  if (isStamped || parseMrcHeader(start)?.fileBytes === file.length) return mrc;
  const isText = !/[^\P{Cc}\s]/u.test(decodeText(start));
  // Flats and darks may have a format of their own.
  if (raw && options && (!isText || headerlessShape(file.length, raw, options))) return headerless;
  if (isText && decodeText(start).includes("<RTKThreeDCircularGeometry")) return rtk;
  if (isMat4(start))
    throw unsupported('is a MAT file of version 4. Save it with `save -v7`, or with scipy\'s format "5".');
  const other = otherFormats.find(([signatures, , , offset]) => matches(signatures, offset));
  if (other) throw unsupported(`is ${other[1]}. ${other[2]}.`);
  if (!isText) throw unknownFormat();
  return { name: "text", load: async () => (await import("./text/text.ts")).readTextTable };
}

/** HDF5 may start after a block of the user's own, of 512 bytes or a higher power of two. */
function hasUserBlock(file: InputFile): boolean {
  for (let at = 512; at + hdf5Signature.length <= file.length; at *= 2) {
    if (file.read(at, hdf5Signature.length).toString("latin1") === hdf5Signature) return true;
  }
  return false;
}

/** MAT 4 has no signature. A variable starts with its type, rows, columns, whether it is complex, and its name. */
function isMat4(start: Buffer): boolean {
  if (start.length < 22) return false;
  return (["readUInt32LE", "readUInt32BE"] as const).some((read) => {
    const [type, isComplex, nameBytes] = [0, 12, 16].map((at) => start[read](at));
    const isType = /^[0-4]0[0-5][0-2]$/.test(String(type).padStart(4, "0"));
    const name = start.toString("latin1", 20, 20 + nameBytes);
    return isType && isComplex <= 1 && /^[ -~]+\0$/.test(name);
  });
}
