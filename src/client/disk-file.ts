/// <reference types="node" />
// Node's modules are looked up at run time, so that bundlers for the browser don't meet them.
import { isTiltsOf } from "../formats/folder/names.ts";
import { isLitter, zarrAttributes } from "../formats/tree/tree.ts";
import { identified } from "./identity.ts";

function nodeModules() {
  if (typeof process === "undefined") throw new TypeError("A path can be sent from Node only. Pass a File.");
  return { fs: process.getBuiltinModule("node:fs"), paths: process.getBuiltinModule("node:path") };
}

/** A file whose content is made anew each time that it is sent. Only Node's `fetch` takes it. */
export function streamedFile(name: string, size: number, stream: () => unknown): File {
  return Object.defineProperties(new File([], name), { size: { value: size }, stream: { value: stream } });
}

/** It stands in for `fs.openAsBlob`, which on Node 20 silently cuts a file to its size modulo 4 GiB. */
export async function diskFile(path: string): Promise<File> {
  const { fs, paths } = nodeModules();
  const { Readable } = process.getBuiltinModule("node:stream");
  const stats = await fs.promises.stat(path);
  if (!stats.isFile()) throw new TypeError(`${path} is not a file.`);
  const stream = (): unknown => Readable.toWeb(fs.createReadStream(path), { strategy: { highWaterMark: 4 } });
  const identity = [paths.resolve(path), stats.ino, stats.size, stats.ctimeMs].join(" ");
  return identified(streamedFile(paths.basename(path), stats.size, stream), identity);
}

/** A file that fails while it is sent would look like a fault of the network. */
export async function checkReadable(path: string): Promise<void> {
  const { fs } = nodeModules();
  await fs.promises.access(path, fs.constants.R_OK);
}

/** The lists of tilts that have an MRC stack's name. Without them its angles would be guessed. */
export async function tiltsBeside(path: string): Promise<string[]> {
  const { fs, paths } = nodeModules();
  if (!/\.(mrcs?|st|ali)$/i.test(path)) return [];
  const { dir, base } = paths.parse(path);
  const names = await fs.promises.readdir(dir || ".").catch(() => []);
  return names.filter((name) => isTiltsOf(base, name)).map((name) => paths.join(dir, name));
}

export async function isFolder(path: string): Promise<boolean> {
  return (await nodeModules().fs.promises.stat(path)).isDirectory();
}

/** The absolute path, with "/" between folders. */
export function fullName(path: string): string {
  const { paths } = nodeModules();
  return paths.resolve(path).split(paths.sep).join("/");
}

/** The paths of a folder's files at any depth, less hidden ones and links that lead out of it. */
export async function filesIn(folder: string): Promise<string[]> {
  const { fs, paths } = nodeModules();
  const root = paths.join(await fs.promises.realpath(folder), paths.sep);
  const [found, entered] = [[] as string[], new Set<string>()];
  async function visit(path: string): Promise<void> {
    const real = await fs.promises.realpath(path).catch(() => "");
    if (!(real + paths.sep).startsWith(root) || entered.has(real)) return;
    const stats = await fs.promises.stat(real);
    if (stats.isFile()) found.push(path);
    if (!stats.isDirectory()) return;
    // As when it is read in place, a folder is entered once, by its own name before a link's.
    entered.add(real);
    const entries = await fs.promises.readdir(real, { withFileTypes: true });
    for (const { name } of entries.sort((a, b) => Number(a.isSymbolicLink()) - Number(b.isSymbolicLink()))) {
      if (!isLitter(name) || name === zarrAttributes) await visit(paths.join(path, name));
    }
  }
  await visit(folder);
  return found;
}
