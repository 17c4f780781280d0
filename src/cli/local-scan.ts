import { type Location, mapParts, type Parts } from "../contract/arrays.ts";
import type { Submission } from "../contract/plan.ts";
import { locationOf } from "../formats/tree/location.ts";
import { withWorkFolder } from "../pipeline/work-folder.ts";
import type { NamedScan } from "./scan-arguments.ts";

/** Lends a scan on this machine as a submission, with a work folder of its own. */
export function withLocalScan<T>(
  { paths, params }: NamedScan,
  use: (submission: Submission<Location>) => Promise<T>,
): Promise<T> {
  const files = mapParts(paths, locationOf);
  return withWorkFolder((workFolder) => use({ files, params, workFolder }));
}

/** What each part is read from. Nothing, for a scan that can't be opened here: whoever reads it next says why. */
export function filesBehind(
  scan: NamedScan,
): Promise<Partial<Parts<{ paths: string[]; isFolder: boolean }>>> {
  return withLocalScan(scan, async (submission) => {
    const { closeFiles, openFiles } = await import("../pipeline/open/files.ts");
    const { limits } = (await import("./settings.ts")).readComputeSettings(process.env);
    const files = await openFiles(submission, limits).catch(() => undefined);
    if (!files) return {};
    const found = mapParts(files, (file) => ({ paths: file.paths(), isFolder: file.taken !== undefined }));
    await closeFiles(files);
    return found;
  });
}
