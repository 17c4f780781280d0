/// <reference types="node" />
// Node's modules are looked up at run time, so that bundlers for the browser don't meet them.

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
  await fs.promises.access(path, fs.constants.R_OK);
  const stats = await fs.promises.stat(path);
  if (!stats.isFile()) throw new TypeError(`${path} is not a file.`);
  return streamedFile(paths.basename(path), stats.size, () =>
    Readable.toWeb(fs.createReadStream(path), { strategy: { highWaterMark: 4 } }),
  );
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
  const found: string[] = [];
  async function visit(path: string, above: string[]): Promise<void> {
    const real = await fs.promises.realpath(path).catch(() => "");
    if (!(real + paths.sep).startsWith(root) || above.includes(real)) return;
    const stats = await fs.promises.stat(real);
    if (stats.isFile()) found.push(path);
    if (!stats.isDirectory()) return;
    for (const name of await fs.promises.readdir(real)) {
      if (!name.startsWith(".")) await visit(paths.join(path, name), [...above, real]);
    }
  }
  await visit(folder, []);
  return found;
}
