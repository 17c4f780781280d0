import type { Metadata } from "h5wasm/node";
import { quote } from "../../contract/text.ts";
import { decodeNumbers, type Floats } from "../array/numbers.ts";
import { type Box, boxShape, pieceBytes, product, type RawArray, touchedValues } from "../array/raw-array.ts";
import { notRealNumbers } from "../errors.ts";
import { maxOpenFiles } from "./confinement.ts";
import { type H5, TooManyFiles, withHeap } from "./library.ts";
import type { Hdf5Object, Links } from "./links.ts";
import { prepareStorage, type Storage } from "./storage.ts";
import { describeType, numberType } from "./types.ts";

const MiB = 2 ** 20;
/** HDF5 keeps each source of a virtual dataset open until a read ends, with a cache of chunks. */
const sourcesAtOnce = maxOpenFiles / 2;
const chunkCacheBytes = 8 * MiB;

export async function openDataset(
  links: Links,
  dataset: Hdf5Object,
  metadata: Metadata,
  name: string,
): Promise<RawArray> {
  const { shape } = metadata;
  const type = numberType(metadata);
  if (!type || !shape) throw notRealNumbers(`${describeType(metadata)} in ${quote(name)}`);
  const storage = await prepareStorage(links, dataset, name);
  const { chunk, files } = storage;
  const array: RawArray = {
    shape,
    type,
    // A source may have fewer axes than the virtual dataset, as a frame has.
    block: chunk && shape.map((_, axis) => chunk[axis + chunk.length - shape.length] ?? 1),
    fileBytes: [...files].reduce((sum, file) => sum + file.bytes, 0),
    read: (box: Box, out: Floats): Promise<void> =>
      links.library.persist(async () => {
        let at = 0;
        for (const piece of pieces(array, storage, box)) {
          readBox(piece, (bytes) => {
            decodeNumbers(bytes, type, out, at);
            at += bytes.length / type.bytes;
          });
        }
      }),
  };

  function readBox(box: Box, use: (bytes: Uint8Array) => void): void {
    try {
      readHyperslab(links, dataset, array, storage, box, use);
    } catch (error) {
      const axis = boxShape(box).findIndex((length) => length > 1);
      if (!(error instanceof TooManyFiles) || axis < 0) throw error;
      const { start, stop } = box[axis];
      const middle = Math.floor((start + stop) / 2);
      readBox(box.with(axis, { start, stop: middle }), use);
      readBox(box.with(axis, { start: middle, stop }), use);
    }
  }

  if (!metadata.chunks && !shape.includes(0) && product(chunk ?? []) * type.bytes <= 64 * MiB) {
    // External storage and a missing end show only when read, and the last value is cheap to get.
    const last = shape.map((stop) => ({ start: stop - 1, stop }));
    readBox(last, () => {});
  }
  return array;
}

/** Cuts a box along its first axis, between chunks, so that the library's heap stays small. */
function* pieces({ shape, block, type }: RawArray, { mappings }: Storage, box: Box): Generator<Box> {
  if (box.length === 0) return yield box;
  const depth = block?.[0] ?? 1;
  const layerBytes = depth * product(boxShape(box.slice(1))) * type.bytes;
  const layersOfSources = (sourcesAtOnce * shape[0]) / (mappings * depth);
  const step = depth * Math.ceil(Math.min(pieceBytes / layerBytes, layersOfSources));
  for (let start = box[0].start; start < box[0].stop; ) {
    const stop = Math.min(box[0].stop, (Math.floor(start / step) + 1) * step);
    yield box.with(0, { start, stop });
    start = stop;
  }
}

function readHyperslab(
  links: Links,
  dataset: Hdf5Object,
  array: RawArray,
  storage: Storage,
  box: Box,
  use: (bytes: Uint8Array) => void,
): void {
  const bytes = product(boxShape(box)) * array.type.bytes;
  const select = (values: number[]): bigint[] | null => (box.length > 0 ? values.map(BigInt) : null);
  const [count, offset, strides] = [boxShape(box), box.map(({ start }) => start), box.map(() => 1)].map(
    select,
  );
  const read = (h5: H5, id: bigint): void =>
    withHeap(h5, bytes, (pointer) => {
      const status = h5.get_dataset_data(id, dataset.path, count, offset, strides, BigInt(pointer));
      // The library complains that it cannot turn an enumeration's bytes, and reads them as they are.
      if (!array.type.littleEndian && status >= 0) links.library.forgetLog();
      links.library.check();
      use(h5.HEAPU8.subarray(pointer, pointer + bytes));
    });
  links.call(dataset, read, heldBytes(array, storage, box), touchedValues(array, box) * array.type.bytes);
}

/** The library keeps some kilobytes for each chunk and mapping, and a few copies of the chunk that it unpacks. */
function heldBytes(array: RawArray, { mappings }: Storage, box: Box): number {
  const { bytes } = array.type;
  const chunkValues = product(array.block ?? []);
  const touched = touchedValues(array, box);
  const records = mappings + (array.block ? touched / chunkValues : 0);
  const sources = Math.min(mappings, maxOpenFiles);
  const caches = sources * MiB + Math.min(sources * chunkCacheBytes, 2 * touched * bytes);
  return (2 * product(boxShape(box)) + 4 * chunkValues) * bytes + 8192 * records + caches;
}
