import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import h5wasm from "h5wasm/node";
import { beforeAll, describe, expect, it } from "vitest";
import { ProblemError } from "../../src/contract/problem.ts";
import { fixture, load, problemOf, ramp, save, saveHdf5 } from "../support/array-files.ts";

const shape = [5, 18, 20];
const filters: Record<string, [number, number[]]> = {
  LZF: [32000, []],
  Blosc: [32001, [0, 0, 0, 0, 5, 1, 1]],
  "Blosc with Zstandard": [32001, [0, 0, 0, 0, 5, 2, 5]],
  LZ4: [32004, [0]],
  "bitshuffle with LZ4": [32008, [0, 2]],
  "bitshuffle with Zstandard": [32008, [0, 3, 3]],
  Zstandard: [32015, [3]],
};

beforeAll(async () => {
  const plugins = fileURLToPath(new URL("plugins", import.meta.resolve("h5wasm-plugins")));
  (await h5wasm.ready).insert_plugin_search_path(plugins, 0);
});

const packed = (name: string, data = Uint16Array.from(ramp(...shape)), size = shape) =>
  saveHdf5((file) => {
    const [compression, compression_opts] = filters[name];
    file.create_dataset({ name: "data", data, shape: size, chunks: size, compression, compression_opts });
  });

it("reads LZF as h5py writes it", async () => {
  expect((await load(fixture("lzf.h5"))).values).toEqual(ramp(18, 20));
});

describe.each(Object.keys(filters))("%s", (name) => {
  it("gives back what was packed", async () => {
    const path = await packed(name);
    expect(readFileSync(path).includes(Buffer.from(Uint16Array.from(ramp(...shape)).buffer))).toBe(false);
    expect((await load(path)).values).toEqual(ramp(...shape));
  });

  it("when altered gives a result or a clear error, and leaves the next file sound", async () => {
    const path = await packed(name);
    const bytes = readFileSync(path);
    // The chunk lies at the end.
    const edits = fc.array(fc.tuple(fc.noBias(fc.nat(600)), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(edits, async (changes) => {
      const altered = Buffer.from(bytes);
      for (const [back, value] of changes) altered[bytes.length - 1 - back] = value;
      await load(save(altered)).catch((error) => expect(error).toBeInstanceOf(ProblemError));
    });
    await fc.assert(property, { numRuns: Number(process.env.PROXTOMO_TEST_RUNS ?? 8), endOnFailure: true });
    expect((await load(path)).values).toEqual(ramp(...shape));
  });
});

it("stops a chunk that claims far more than its shape", async () => {
  const bytes = readFileSync(await packed("LZ4"));
  // An LZ4 chunk starts with its unpacked size, in 64 bits.
  const size = Buffer.alloc(8);
  size.writeBigUInt64BE(BigInt(2 * 5 * 18 * 20));
  bytes.writeBigUInt64BE(2n ** 30n, bytes.lastIndexOf(size));
  expect((await problemOf(load(save(bytes)))).code).toBe("limit-exceeded");
});
