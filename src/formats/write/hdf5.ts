// The HDF5 library writes only to files that it can seek in, so it can't stream. This writes the few structures of
// HDF5 1.8 that a small tree needs: superblock 0, object headers 1, compact groups and contiguous datasets.
import { packed, viewOf } from "./segments.ts";

export type Hdf5Value = string | string[] | number | Float64Array | Int32Array;
type Attributes = Record<string, Hdf5Value | undefined>;

/** A group; a dataset; or the one float32 dataset whose values follow the header. */
export type Hdf5Node = { attributes?: Attributes } & (
  | { children: Record<string, Hdf5Node> }
  | { value: Hdf5Value }
  | { shape: number[] }
);

const superblockBytes = 96;
const leastHeapBytes = 4096;
const noAddress = Buffer.alloc(8, 0xff);
const messageTypes = { space: 1, linkInfo: 2, type: 3, link: 6, layout: 8, groupInfo: 10, attribute: 12 };

/** IEEE 754, little-endian. */
function floatType(bytes: number, mantissa: number): Buffer {
  const exponent = 8 * bytes - 1 - mantissa;
  return Buffer.concat([
    packed([1, 0x11], [1, 0x20], [2, 8 * bytes - 1], [4, bytes], [2, 0], [2, 8 * bytes]),
    packed([1, mantissa], [1, exponent], [1, 0], [1, mantissa], [4, 2 ** (exponent - 1) - 1]),
  ]);
}

const integerType = (bytes: number, flags: number): Buffer =>
  packed([1, 0x10], [3, flags], [4, bytes], [2, 0], [2, 8 * bytes]);

const types = {
  float32: floatType(4, 23),
  float64: floatType(8, 52),
  int32: integerType(4, 0x08),
  /** UTF-8 of any length, which h5py gives as `str`. */
  text: Buffer.concat([packed([1, 0x19], [3, 0x101], [4, 16]), integerType(1, 0)]),
};

const padded = (bytes: Uint8Array, multiple = 8): Buffer =>
  Buffer.concat([bytes], Math.ceil(bytes.length / multiple) * multiple);

const spaceOf = (shape: number[]): Buffer =>
  Buffer.concat([packed([1, 1], [7, shape.length]), ...shape.map((length) => packed([8, length]))]);

function message(type: keyof typeof messageTypes, ...parts: Uint8Array[]): Buffer {
  const body = padded(Buffer.concat(parts));
  return Buffer.concat([packed([2, messageTypes[type]], [2, body.length], [4, 0]), body]);
}

/** Lays a tree out behind the superblock, given where the heap of texts and the streamed values will lie. */
class TreeWriter {
  readonly blocks: Buffer[] = [];
  readonly texts: Buffer[] = [];
  end = superblockBytes;
  streamedBytes = 0;

  constructor(
    private readonly heapAddress: number,
    private readonly streamAddress: number,
  ) {}

  /** Returns the node's address. */
  add(node: Hdf5Node): number {
    const attributes = Object.entries(node.attributes ?? {}).flatMap(([name, value]) =>
      value === undefined ? [] : [this.attribute(name, value)],
    );
    const messages = [
      ...("children" in node ? this.group(node.children) : this.dataset(node)),
      ...attributes,
    ];
    const body = Buffer.concat(messages);
    return this.append(Buffer.concat([packed([2, 1], [2, messages.length], [4, 1], [8, body.length]), body]));
  }

  heap(): Buffer {
    const objects = this.texts.flatMap((text, i) => [packed([8, i + 1], [8, text.length]), padded(text)]);
    const used = Buffer.concat(objects);
    // The rest of the heap is one free object, whose own header takes 16 bytes, as the heap's does.
    const bytes = Math.max(leastHeapBytes, used.length + 32);
    const free = packed([8, 0], [8, bytes - 16 - used.length]);
    return Buffer.concat([Buffer.from("GCOL"), packed([4, 1], [8, bytes]), used, free], bytes);
  }

  private append(bytes: Uint8Array): number {
    const [address, block] = [this.end, padded(bytes)];
    this.blocks.push(block);
    this.end += block.length;
    return address;
  }

  private group(children: Record<string, Hdf5Node>): Buffer[] {
    const links = Object.entries(children).map(([name, child]) =>
      message("link", packed([2, 1], [1, name.length]), Buffer.from(name), packed([8, this.add(child)])),
    );
    const none = packed([2, 0]);
    return [message("linkInfo", none, noAddress, noAddress), message("groupInfo", none), ...links];
  }

  private dataset(node: { value: Hdf5Value } | { shape: number[] }): Buffer[] {
    const messages = (type: Buffer, shape: number[], address: number, bytes: number): Buffer[] => [
      message("space", spaceOf(shape)),
      message("type", type),
      message("layout", packed([1, 3], [1, 1], [8, address], [8, bytes])),
    ];
    if ("value" in node) {
      const { type, shape, bytes } = this.encode(node.value);
      return messages(type, shape, this.append(bytes), bytes.length);
    }
    this.streamedBytes = node.shape.reduce((product, length) => product * length, 4);
    return messages(types.float32, node.shape, this.streamAddress, this.streamedBytes);
  }

  private attribute(name: string, value: Hdf5Value): Buffer {
    const { type, shape, bytes } = this.encode(value);
    const parts = [Buffer.from(`${name}\0`), type, spaceOf(shape)];
    const lengths = parts.map((part) => packed([2, part.length]));
    return message("attribute", packed([2, 1]), ...lengths, ...parts.map((part) => padded(part)), bytes);
  }

  /** A lone number is an integer. */
  private encode(value: Hdf5Value): { type: Buffer; shape: number[]; bytes: Uint8Array } {
    if (typeof value === "string") return { ...this.encode([value]), shape: [] };
    if (typeof value === "number") return { ...this.encode(Int32Array.of(value)), shape: [] };
    const shape = [value.length];
    if (!Array.isArray(value))
      return { type: value instanceof Int32Array ? types.int32 : types.float64, shape, bytes: viewOf(value) };
    const references = value.map((text) =>
      packed([4, Buffer.byteLength(text)], [8, this.heapAddress], [4, this.texts.push(Buffer.from(text))]),
    );
    return { type: types.text, shape, bytes: Buffer.concat(references) };
  }
}

/** All of an HDF5 file but the values of its streamed dataset, which follow as little-endian float32. */
export function hdf5Header(root: Hdf5Node): Uint8Array {
  // No length depends on an address, so a first pass finds the addresses for the second.
  const draft = new TreeWriter(0, 0);
  draft.add(root);
  const headerBytes = Math.ceil((draft.end + draft.heap().length) / 64) * 64;
  const tree = new TreeWriter(draft.end, headerBytes);
  const rootAddress = tree.add(root);
  const superblock = [
    Buffer.from("\x89HDF\r\n\x1a\n", "latin1"),
    // Versions; the widths of addresses and lengths; the usual ranks of B-trees; flags; the base address.
    packed([5, 0], [1, 8], [2, 8], [2, 4], [2, 16], [4, 0], [8, 0]),
    noAddress,
    packed([8, headerBytes + tree.streamedBytes]),
    noAddress,
    packed([8, 0], [8, rootAddress], [24, 0]),
  ];
  return Buffer.concat([...superblock, ...tree.blocks, tree.heap()], headerBytes);
}
