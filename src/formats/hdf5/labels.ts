import type { Metadata } from "h5wasm/node";
import { decodeText } from "../../contract/text.ts";
import { decodeNumbers } from "../array/numbers.ts";
import type { EntryGroup } from "../container/entry.ts";
import { type H5, withHeap } from "./library.ts";
import type { Hdf5Object, Links } from "./links.ts";
import { numberType, typeClass } from "./types.ts";

// Attributes and short datasets as text. Writers store one label as a string, a number or a list of either. A
// list is joined by ":", as older NeXus files and Data Exchange write their axes.

const maxItems = 32;
const maxItemBytes = 4096;

/** Reads an object's attributes by name, each once. */
export function attributesOf(
  links: Links,
  object: Hdf5Object,
): Pick<EntryGroup, "attribute" | "attributeNames"> {
  const { path } = object;
  const values = new Map<string, string | undefined>();
  let names: Set<string> | undefined;
  const read = (name: string): string | undefined =>
    links.call(object, (h5, id) =>
      readLabel(links, h5, h5.get_attribute_metadata(id, path, name), {
        fill: (pointer) => h5.get_attribute_data(id, path, name, pointer),
        release: (pointer) => h5.reclaim_vlen_memory(id, path, name, pointer),
      }),
    );
  function known(): Set<string> {
    names ??= new Set(links.call(object, (h5, id) => h5.get_attribute_names(id, path)));
    return names;
  }
  return {
    attribute(name: string): string | undefined {
      if (known().has(name) && !values.has(name)) values.set(name, read(name));
      return values.get(name);
    },
    attributeNames: () => [...known()],
  };
}

export function datasetText(links: Links, dataset: Hdf5Object, metadata: Metadata): string | undefined {
  if (typeClass(metadata) !== "text" || metadata.virtual_sources) return undefined;
  return links.call(dataset, (h5, id) =>
    readLabel(links, h5, metadata, {
      fill: (pointer) => h5.get_dataset_data(id, dataset.path, null, null, null, pointer),
      release: (pointer) => h5.reclaim_vlen_memory(id, dataset.path, "", pointer),
    }),
  );
}

/** Undefined for what is no label or cannot be read: a scan can do without any one of them. */
function readLabel(
  { library }: Links,
  h5: H5,
  metadata: Metadata,
  { fill, release }: Record<"fill" | "release", (pointer: bigint) => unknown>,
): string | undefined {
  const { size, total_size: count, vlen } = metadata;
  const type = numberType(metadata);
  if (!type && typeClass(metadata) !== "text") return undefined;
  if (count < 1 || count > maxItems || size > maxItemBytes) return undefined;
  return withHeap(h5, count * size, (pointer) => {
    library.takeError();
    fill(BigInt(pointer));
    if (library.takeError()) return undefined;
    const bytes = Buffer.from(h5.HEAPU8.subarray(pointer, pointer + count * size));
    if (type) {
      const numbers = new Float64Array(count);
      decodeNumbers(bytes, type, numbers, 0);
      return numbers.join(":");
    }
    const items = Array.from({ length: count }, (_, i) => {
      if (!vlen) return textIn(bytes.subarray(i * size, (i + 1) * size));
      const start = bytes.readUInt32LE(i * size);
      return start === 0 ? "" : textIn(h5.HEAPU8.subarray(start, start + maxItemBytes));
    });
    if (vlen) release(BigInt(pointer));
    return items.join(":");
  });
}

function textIn(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return decodeText(end < 0 ? bytes : bytes.subarray(0, end)).trim();
}
