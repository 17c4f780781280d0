// Chooses among the files of a client that can't run `neededFiles` itself.
import type { FileSelection, SelectionRequest } from "../../contract/selection.ts";
import { type Candidate, neededFiles } from "./needed.ts";

/** Chooses by a list of files. If that took a look at bytes which the list lacks, the answer asks for them instead. */
export async function selectFiles({
  folder,
  files,
  part = "sinogram",
  parts = [],
  params = {},
}: SelectionRequest): Promise<FileSelection> {
  const lacking = new Map<string, number>();
  const listed = files.map(({ name, size, start = "" }): [string, Candidate] => {
    const known = Buffer.from(start, "base64");
    const look = (length: number): Uint8Array => {
      const bytes = Math.min(length, size);
      if (bytes > (lacking.get(name) ?? known.length)) lacking.set(name, bytes);
      return known.subarray(0, bytes);
    };
    // Only the whole of an HDF5 file would tell its links.
    return [name, { size, start: look, linksAmong: (names) => names }];
  });
  const choice = await neededFiles(new Map(listed), folder, { part, parts, params }).catch((error) => {
    if (lacking.size === 0) throw error;
  });
  if (choice && lacking.size === 0) return { wanted: [], files: [...choice.names].sort(), mark: choice.mark };
  return { wanted: [...lacking].map(([name, bytes]) => ({ name, bytes })), files: [], mark: "" };
}
