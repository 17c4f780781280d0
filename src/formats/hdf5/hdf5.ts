import type { InputFile } from "../array/bytes.ts";
import { reversedAxes, shownShape } from "../array/raw-array.ts";
import { withBeamlineLayouts } from "../container/beamlines/index.ts";
import { readContainer } from "../container/container.ts";
import type { Entry } from "../container/entry.ts";
import { withViewGroups } from "../container/view-groups.ts";
import type { Contents, OpenOptions, Reader } from "../reader.ts";
import { listEntries } from "./entries.ts";
import { Library } from "./library.ts";
import { Links } from "./links.ts";
import { ScanFiles } from "./scan-files.ts";

export const readHdf5: Reader = (file, options) =>
  readEntries(file, options, async (entries) =>
    withViewGroups(await withBeamlineLayouts(entries), options.dataset),
  );

/** MAT 7.3 is HDF5 with each array's axes reversed, and text stored as 16-bit numbers. */
export const readMat73: Reader = (file, options) =>
  readEntries(file, options, async (entries) =>
    entries
      .filter((entry) => entry.attribute?.("MATLAB_class") !== "char")
      .map((entry): Entry => {
        const axes = reversedAxes(entry.shape?.length ?? 0);
        return {
          ...entry,
          name: entry.path.join("."),
          shape: entry.shape && shownShape({ shape: entry.shape, axes }),
          open: async () => ({ ...(await entry.open()), axes }),
        };
      }),
  );

async function readEntries(
  file: InputFile,
  options: OpenOptions,
  interpret: (entries: Entry[]) => Promise<Entry[]>,
): Promise<Contents> {
  const library = await Library.lend(file);
  return library.persist(async () => {
    const links = new Links(library, new ScanFiles(library.confinement, file, options.place));
    return readContainer(await interpret(await listEntries(links, options.dataset)), options);
  });
}
