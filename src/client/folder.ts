// A folder or a list of files goes as one archive, of only those files that the job needs.
import { ProblemError } from "../contract/problem.ts";
import type { Purpose } from "../formats/folder/needed.ts";
import { folderMark, isLitter } from "../formats/tree/tree.ts";
import { checkReadable, diskFile, filesIn, fullName, isFolder } from "./disk-file.ts";
import { ApiError } from "./errors.ts";
import { identified } from "./identity.ts";
import type { FolderFile, Inspection, Job } from "./types.ts";
import { type Member, zipOf } from "./zip.ts";

export type Part = keyof Job["files"];
export type Unused = NonNullable<Inspection["files"]>;

/** `onDisk` is the path that it is read from, in Node. */
type Offered = Member & { onDisk?: string };

async function membersOf(item: FolderFile): Promise<Offered[]> {
  const fromDisk = async (onDisk: string, path = fullName(onDisk)): Promise<Offered> => ({
    path,
    file: await diskFile(onDisk),
    onDisk,
  });
  if (item instanceof File) {
    const { webkitRelativePath } = item as { webkitRelativePath?: string };
    return [{ path: webkitRelativePath || item.name, file: item }];
  }
  if (typeof item !== "string") {
    const { path, file } = item;
    return [typeof file === "string" ? await fromDisk(file, path) : { path, file }];
  }
  if (!(await isFolder(item))) return [await fromDisk(item)];
  // With the mark, names count from this folder even if all its files lie deeper.
  const members: Offered[] = [{ path: `${fullName(item)}/${folderMark}`, file: identified(new Blob(), "") }];
  for (const path of await filesIn(item)) if (!path.endsWith(folderMark)) members.push(await fromDisk(path));
  return members;
}

/** The folders that all paths begin with. */
function sharedFolders(paths: string[]): string[] {
  return paths
    .map((path) => path.split("/").slice(0, -1))
    .reduce((shared, folders) => {
      const parting = shared.findIndex((folder, depth) => folder !== folders[depth]);
      return parting < 0 ? shared : shared.slice(0, parting);
    });
}

/** The files that are needed, by their paths within the folder that all share, whose name is `title`. */
export async function chooseAmong(
  items: FolderFile[],
  purpose: Purpose,
): Promise<{ members: Offered[]; title?: string; unused: Unused; mark: string }> {
  const lists: Offered[][] = [];
  for (const item of items) lists.push(await membersOf(item));
  const offered = lists.flat();
  if (offered.every(({ path }) => path.endsWith(folderMark)))
    throw new TypeError(`There are no files to send as the ${purpose.part}.`);
  const shared = sharedFolders(offered.map(({ path }) => path));
  const members = offered.map((member) => ({
    ...member,
    path: member.path.split("/").slice(shared.length).join("/"),
  }));
  const files = new Map<string, Blob>();
  for (const { path, file } of members) {
    if (files.has(path)) throw new TypeError(`Two files are called ${path}. Give each its own path.`);
    files.set(path, file);
  }

  const title = shared.at(-1) || undefined;
  const { candidateOf } = await import("../formats/folder/blob-candidate.ts");
  const { neededFiles } = await import("../formats/folder/needed.ts");
  const candidates = new Map([...files].map(([path, file]) => [path, candidateOf(file)]));
  const { names, ...choice } = await neededFiles(candidates, title, purpose).catch((error) => {
    // The service would have answered the same.
    throw error instanceof ProblemError ? new ApiError(error.problem) : error;
  });
  return { members: members.filter(({ path }) => names.has(path)), title, ...choice };
}

/** The archive keeps the folder's name and shape, on which the service's reading of the names depends. */
export async function archiveOf(
  items: FolderFile[],
  purpose: Purpose,
): Promise<{ file: File; unused: Unused }> {
  const { members, title, unused, mark } = await chooseAmong(items, purpose);
  for (const { onDisk } of members) if (onDisk !== undefined) await checkReadable(onDisk);
  // A name that begins with a dot would hide all that lies under it.
  const top = title && !isLitter(title) ? `${title}/` : "";
  const packed = [{ path: folderMark, file: identified(new Blob([mark]), mark) }, ...members].map(
    ({ path, file }) => ({
      path: top + path,
      file,
    }),
  );
  return { file: await zipOf(packed, `${title ?? purpose.part}.zip`), unused };
}
