import { statSync } from "node:fs";
import type { ArrayFile, Location, ScanMetadata, StoredArray } from "../contract/arrays.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { checkAngles, readPerView } from "./angles.ts";
import { InputFile } from "./array/bytes.ts";
import { product, type RawArray, wholeBox } from "./array/raw-array.ts";
import { storedArray } from "./array/stored-array.ts";
import { detectFormat } from "./detect.ts";
import type { OpenOptions } from "./reader.ts";
import { placeOf } from "./tree/disk.ts";

/** A compressed array this small is unpacked on opening, so that its faults show at once. */
const maxTriedValues = 2 ** 16;

/**
 * Opens a file of any format that we read, chosen by its content. Wherever the format allows, only headers
 * are read. An angles file has the shape (views), and its values in `metadata.angles` at full precision.
 */
export async function openArrayFile(source: string | Location, options: OpenOptions): Promise<ArrayFile> {
  const location = typeof source === "string" ? { paths: [source] } : source;
  const file = new InputFile(location.paths[0]);
  try {
    return await readFile(file, { ...options, place: placeOf(location) });
  } catch (error) {
    file.close();
    throw namingPart(error, options);
  }
}

async function readFile(file: InputFile, options: OpenOptions): Promise<ArrayFile> {
  const format = detectFormat(file);
  if (options.dataset !== undefined && !format.container) {
    throw invalidParameter(`is ${format.name}, which has no named arrays. Leave input.dataset out.`);
  }
  const read = await format.load();
  const contents = await read(file, options);

  const present = (raw: RawArray): StoredArray => withNamedErrors(storedArray(raw, file, options), options);
  const data = present(contents.data);
  if (contents.data.block && product(contents.data.shape) <= maxTriedValues) await tryReading(contents.data);
  const metadata = withoutUndefined(contents.metadata ?? {});
  if (options.part === "angles") metadata.angles = checkAngles(await readPerView(contents.data));
  return {
    format: format.name,
    data,
    flat: contents.flat && present(contents.flat),
    dark: contents.dark && present(contents.dark),
    metadata,
    warnings: contents.warnings ?? [],
    version() {
      const stats = statSync(file.path, { bigint: true, throwIfNoEntry: false });
      return [stats?.size, stats?.mtimeNs].join();
    },
    close: () => file.inTurn(() => file.close()),
  };
}

async function tryReading(array: RawArray): Promise<void> {
  await array.read(wholeBox(array.shape), new Float32Array(product(array.shape)));
}

function withNamedErrors(array: StoredArray, options: OpenOptions): StoredArray {
  const rethrow = (error: unknown): Promise<never> => Promise.reject(namingPart(error, options));
  return {
    ...array,
    read: (slices) => array.read(slices).catch(rethrow),
    readFrames: (frames) => array.readFrames(frames).catch(rethrow),
  };
}

function withoutUndefined(metadata: ScanMetadata): ScanMetadata {
  return Object.fromEntries(Object.entries(metadata).filter(([, value]) => value !== undefined));
}

function namingPart(error: unknown, { part }: OpenOptions): unknown {
  if (!(error instanceof ProblemError)) return error;
  const { status, code, detail } = error.problem;
  return new ProblemError(status, code, `The ${part} file ${detail}`);
}
