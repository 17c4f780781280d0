import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import h5wasm, { type File as Hdf5File } from "h5wasm/node";
import { expect } from "vitest";
import type { ArrayFile, Location } from "../../src/contract/arrays.ts";
import { defaultScanLimits } from "../../src/contract/limits.ts";
import { ProblemError } from "../../src/contract/problem.ts";
import { type OpenOptions, openArrayFile } from "../../src/formats/index.ts";
import { folder } from "./scratch.ts";

export { folder };

const fixtures = join(import.meta.dirname, "../formats/fixtures");
export const fixture = (name: string) => join(fixtures, name);
export const fixtureNames = readdirSync(fixtures).filter((name) => name !== "make.py");

/** The values of every fixture: small enough for any type, and unlike their neighbours along each axis. */
export const ramp = (...shape: number[]) =>
  Float32Array.from({ length: shape.reduce((a, b) => a * b) }, (_, i) => (i * 7) % 101);

let count = 0;

/** Files get no extension, since only their content may count. */
export function save(content: Uint8Array | string) {
  const path = join(folder, String(count++));
  writeFileSync(path, content);
  return path;
}

export async function saveHdf5(fill: (file: Hdf5File) => void, path = save("")) {
  await h5wasm.ready;
  const file = new h5wasm.File(path, "w");
  fill(file);
  file.close();
  return path;
}

/** Adds a dataset, and the groups on the way to it. */
export function addDataset(
  file: Hdf5File,
  path: string,
  data: Float32Array | number[],
  shape = [data.length],
) {
  const names = path.split("/");
  for (let depth = 1; depth < names.length; depth++) {
    const group = names.slice(0, depth).join("/");
    if (!file.paths().includes(group)) file.create_group(group);
  }
  return file.create_dataset({
    name: path,
    data: Array.isArray(data) ? Float64Array.from(data) : data,
    shape,
  });
}

export async function withFile<T>(
  path: string | Location,
  options: Partial<OpenOptions>,
  use: (file: ArrayFile) => T | Promise<T>,
) {
  const file = await openArrayFile(path, { part: "sinogram", limits: defaultScanLimits, ...options });
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/** All that a file holds. */
export const load = (path: string | Location, options: Partial<OpenOptions> = {}) =>
  withFile(path, options, async ({ data, flat, dark, format, metadata, warnings }) => ({
    format,
    name: data.name,
    shape: data.shape,
    integer: data.integer,
    values: await data.read(),
    flat: await flat?.read(),
    dark: await dark?.read(),
    metadata,
    warnings: warnings.map(({ code }) => code),
  }));

/** The problem that a task fails with. It must name the part, and no path of the server. */
export async function problemOf(task: Promise<unknown>) {
  const error = await task.then(
    () => "no error",
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ProblemError);
  const { problem } = error as ProblemError;
  expect(problem.detail).toMatch(/^The \w+ (file|folder) /);
  expect(problem.detail).not.toContain(folder);
  expect(problem.detail).not.toContain(fixtures);
  return problem;
}

/** The problem of a file that is refused on opening, before its values are asked for. */
export const refusal = (path: string | Location, options: Partial<OpenOptions> = {}) =>
  problemOf(withFile(path, options, () => {}));
