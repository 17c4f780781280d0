import { zarrAttributes } from "../../../src/formats/tree/tree.ts";
import type { Entry } from "./items.ts";

/** The client tells our own Zarr folders by their attributes, which it does not send. */
const isHidden = (name: string): boolean => name.startsWith(".") && name !== zarrAttributes;

/** What a file input holds, less the hidden files of a folder. */
export function pickedEntries(files: FileList | null): Entry[] {
  return [...(files ?? [])]
    .map((file) => ({ path: file.webkitRelativePath || file.name, file }))
    .filter(({ path }) => !path.split("/").slice(1).some(isHidden));
}

/** The files of a drop, with those in its folders. Call it during the event: afterwards the items are gone. */
export async function droppedEntries({ items }: DataTransfer): Promise<Entry[]> {
  const found = [...items].map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) return entriesUnder(entry, entry.name);
    return file ? [{ path: file.name, file }] : [];
  });
  return (await Promise.all(found)).flat();
}

async function entriesUnder(entry: FileSystemEntry, path: string): Promise<Entry[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    return [{ path, file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const nextBatch = () =>
    new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
  const found: Entry[][] = [];
  // Each call gives a hundred entries at most.
  for (let batch = await nextBatch(); batch.length > 0; batch = await nextBatch()) {
    const shown = batch.filter(({ name }) => !isHidden(name));
    found.push(...(await Promise.all(shown.map((child) => entriesUnder(child, `${path}/${child.name}`)))));
  }
  return found.flat();
}
