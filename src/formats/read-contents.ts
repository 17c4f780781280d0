import { invalidParameter } from "../contract/problem.ts";
import type { TakenFiles } from "../contract/taken-files.ts";
import type { InputFile } from "./array/bytes.ts";
import type { RawArray } from "./array/raw-array.ts";
import { detectFormat } from "./detect.ts";
import type { Contents, OpenOptions, Reader } from "./reader.ts";

/** What a file or a folder holds. Each array states its `fileBytes`. */
export interface FileContents extends Contents {
  format: string;
  taken?: TakenFiles[];
}

/** A folder asks for a reader once for each frame, and even a finished import takes its time. */
const readers = new WeakMap<object, Reader>();

/** Reads a file's headers, in the format that its content shows. `packed` tells its size on disk. */
export async function readContents(
  file: InputFile,
  options: OpenOptions,
  packed = (bytes: number): number => bytes,
): Promise<FileContents> {
  const format = detectFormat(file, options);
  if (options.dataset !== undefined && !format.container) {
    throw invalidParameter(`is ${format.name}, which has no named arrays. Leave input.dataset out.`);
  }
  const read = readers.get(format.load) ?? (await format.load());
  readers.set(format.load, read);
  const { data, flat, dark, ...rest } = await read(file, options);
  const sized = (raw: RawArray): RawArray => ({ ...raw, fileBytes: packed(raw.fileBytes ?? file.length) });
  return {
    ...rest,
    format: format.name,
    data: sized(data),
    flat: flat && sized(flat),
    dark: dark && sized(dark),
  };
}
