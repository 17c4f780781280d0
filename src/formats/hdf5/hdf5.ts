import type { InputFile } from "../array/bytes.ts";
import { reversedAxes, shownShape } from "../array/raw-array.ts";
import { withBeamlineLayouts } from "../container/beamlines/index.ts";
import { readContainer } from "../container/container.ts";
import type { Entry } from "../container/entry.ts";
import type { OpenOptions, Reader } from "../reader.ts";
import { listEntries } from "./entries.ts";
import { Library } from "./library.ts";
import { Links } from "./links.ts";
import { ScanFiles } from "./scan-files.ts";

export const readHdf5: Reader = async (file, options) =>
  readContainer(await withBeamlineLayouts(await entriesOf(file, options)), options);

/** MAT 7.3 is HDF5 with each array's axes reversed, and text stored as 16-bit numbers. */
export const readMat73: Reader = async (file, options) => {
  const entries = (await entriesOf(file, options))
    .filter((entry) => entry.attribute?.("MATLAB_class") !== "char")
    .map((entry): Entry => {
      const axes = reversedAxes(entry.shape?.length ?? 0);
      return {
        ...entry,
        name: entry.path.join("."),
        shape: entry.shape && shownShape({ shape: entry.shape, axes }),
        open: async () => ({ ...(await entry.open()), axes }),
      };
    });
  return readContainer(entries, options);
};

async function entriesOf(file: InputFile, { place, dataset }: OpenOptions): Promise<Entry[]> {
  const library = await Library.lend(file);
  return listEntries(new Links(library, new ScanFiles(library.confinement, file, place)), dataset);
}
