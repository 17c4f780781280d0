import { InputFile } from "../formats/array/bytes.ts";
import { detectFormat } from "../formats/detect.ts";
import { ownFileSync } from "../formats/own-files.ts";

/** Whether a file is TIFF, HDF5, NIfTI or NRRD, as measurements are, and does not say that proxtomo wrote it. */
export function isForeignData(path: string): boolean {
  let file: InputFile | undefined;
  try {
    const opened = new InputFile(path);
    file = opened;
    const start = (length: number): Uint8Array => opened.read(0, Math.min(length, opened.length));
    const isData =
      (opened.length > 0 && /\.(nii|nrrd)$/i.test(path)) ||
      ["tiff", "hdf5"].includes(detectFormat(opened).name);
    return isData && !ownFileSync({ size: opened.length, start });
  } catch {
    // It is in no format that we read. Or it may not be read, and then only its name can tell.
    return !file && /\.(tiff?|h5|hdf5|nxs|nii|nrrd)$/i.test(path);
  } finally {
    file?.close();
  }
}
