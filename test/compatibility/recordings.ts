import { readdirSync, readFileSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";

export const releasesFolder = join(import.meta.dirname, "releases");

export const foldersIn = (parent: string) =>
  readdirSync(parent, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => ({ name, folder: join(parent, name) }));

export const recordedReleases = () => foldersIn(releasesFolder);

export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));

export async function save(path: string, content: Uint8Array | string) {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content);
}

export const saveJson = (path: string, value: unknown) => save(path, JSON.stringify(value));
