export interface NumberType {
  kind: "int" | "uint" | "float";
  bytes: number;
  littleEndian: boolean;
}

export type Floats = Float32Array | Float64Array;

export const float32: NumberType = { kind: "float", bytes: 4, littleEndian: true };

type View = new (buffer: ArrayBufferLike, offset: number, length: number) => ArrayLike<number | bigint>;

const views: Record<string, View | undefined> = {
  int1: Int8Array,
  int2: Int16Array,
  int4: Int32Array,
  int8: BigInt64Array,
  uint1: Uint8Array,
  uint2: Uint16Array,
  uint4: Uint32Array,
  uint8: BigUint64Array,
  float2: Uint16Array,
  float4: Float32Array,
  float8: Float64Array,
};

export function isReadable(type: NumberType): boolean {
  return views[type.kind + type.bytes] !== undefined;
}

/** The greatest value of an integer type. */
export function greatestOf({ kind, bytes }: NumberType): number | undefined {
  return kind === "float" ? undefined : 2 ** (8 * bytes - Number(kind === "int")) - 1;
}

/** Writes the numbers in `bytes` to `out`, from index `at` on. Like WebAssembly, it takes the host to be little-endian. */
export function decodeNumbers(bytes: Uint8Array, type: NumberType, out: Floats, at: number): void {
  const usable = (type.littleEndian || type.bytes === 1) && bytes.byteOffset % type.bytes === 0;
  const native = usable ? bytes : toLittleEndian(new Uint8Array(bytes), type);
  const View = views[type.kind + type.bytes] as View;
  const values = new View(native.buffer, native.byteOffset, native.length / type.bytes);
  if (type.kind === "float" && type.bytes === 2) {
    for (let i = 0; i < values.length; i++) out[at + i] = halfToNumber(values[i] as number);
  } else if (type.kind !== "float" && type.bytes === 8) {
    for (let i = 0; i < values.length; i++) out[at + i] = Number(values[i]);
  } else {
    out.set(values as ArrayLike<number>, at);
  }
}

/** Swaps the bytes of big-endian numbers in place. */
export function toLittleEndian(bytes: Uint8Array, type: NumberType): Uint8Array {
  if (type.littleEndian) return bytes;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (type.bytes === 2) buffer.swap16();
  if (type.bytes === 4) buffer.swap32();
  if (type.bytes === 8) buffer.swap64();
  return bytes;
}

/** IEEE 754 binary16: a sign, 5 bits of exponent biased by 15, and 10 bits of fraction. */
function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  return (sign * (exponent ? (fraction + 1024) * (1 << (exponent - 1)) : fraction)) / 2 ** 24;
}
