import { ProblemError } from "../contract/problem.ts";

// Each detail goes on from "The sinogram file", which `openArrayFile` puts before it.

/** A file that breaks its own format's rules. */
export function damaged(cause: string): ProblemError {
  return new ProblemError(422, "damaged-file", `is damaged: ${cause}. Save or copy it again.`);
}

/** A file that ends before its header says it does. */
export function truncated(): ProblemError {
  return new ProblemError(
    422,
    "truncated-file",
    "is cut short: it ends before its data do. Copy it again, once it is completely written.",
  );
}

/** A format, or a feature of one, that we do not read. */
export function unsupported(detail: string): ProblemError {
  return new ProblemError(415, "unsupported-format", detail);
}

/** A sound file whose content cannot serve. */
export function unusable(code: string, detail: string): ProblemError {
  return new ProblemError(422, code, detail);
}

export function colourImage(): ProblemError {
  return unusable(
    "colour-image",
    "is a colour image whose colours do not tell the measured values. Save it in greyscale, without a colour map.",
  );
}

export function notRealNumbers(found: string): ProblemError {
  return unusable("unsupported-type", `holds ${found}. Save a plain array of real numbers.`);
}

export function showShape(shape: number[]): string {
  return `(${shape.join(", ")})`;
}

export function showBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${["bytes", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

export function unknownFormat(found = "in no format that we read"): ProblemError {
  return unsupported(
    `is ${found}. Save the scan as NPY, NPZ, TIFF, PNG, HDF5, MAT 5 to 7.3, FITS, EDF, MRC, MetaImage, DICOM or CSV. ` +
      "If it is values without a header, describe them in input.raw.",
  );
}

export function noTable(): ProblemError {
  return unknownFormat("text without a table of numbers");
}

/** A file that is no longer as it was when the scan was opened. */
export function changed(): ProblemError {
  return unusable(
    "source-changed",
    "changed or vanished while it was in use, and two versions are never mixed. " +
      "Try again once its files are complete and at rest.",
  );
}

export function noRoom(): ProblemError {
  const detail =
    "needs more room to be unpacked than the disk has. Free some, or unpack it and name its folder.";
  return new ProblemError(507, "insufficient-storage", detail);
}

/** Puts words before an error's detail. Any error that is not for users stays as it is. */
export function prefixed(words: string, error: unknown): unknown {
  if (!(error instanceof ProblemError)) return error;
  const { status, code, detail } = error.problem;
  return new ProblemError(status, code, `${words} ${detail}`);
}
