import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ProblemError } from "../../src/contract/problem.ts";
import { fixture, fixtureNames, folder, load, save } from "../support/array-files.ts";
import { txrmBytes } from "../support/txrm.ts";

const numRuns = Number(process.env.PROXTOMO_TEST_RUNS ?? 25);
const binaries: [name: string, bytes: Buffer][] = [
  ...fixtureNames
    .filter((name) => /^(stack|image|fan|bits|three|lossy|series)/.test(name))
    .map((name): [string, Buffer] => [name, readFileSync(fixture(name))]),
  ["scan.txrm", txrmBytes([2, 40, 60])],
];
const texts = [
  'Title\nsep=;\n"angle";a;b\n0;1,5;2\n30;-3e2;NaN\n60;1.000,5;4\n',
  "# x\n,0,1,2\n0,1.5,2,3\n1,4,,6\n2,7,8,9\n",
  '{"angles": [0, 1.5, 3], "unit": "deg"}',
];

/** What a file gives, or undefined if it is refused in words fit for users. */
async function attempt(bytes: Uint8Array | string, part: "sinogram" | "angles" = "sinogram") {
  try {
    const found = await load(save(bytes), { part });
    expect(found.values.length).toBe(found.shape.reduce((a, b) => a * b, 1));
    return found;
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    expect(error.message).not.toContain(folder);
    return undefined;
  }
}

describe.each(binaries)("%s", (name, bytes) => {
  it("when cut is refused, or has lost none of its values", async () => {
    const { values } = await load(save(bytes));
    const property = fc.asyncProperty(fc.nat(bytes.length - 1), async (length) => {
      // EDF does not count its frames, so a cut between two leaves a sound file.
      fc.pre(!name.endsWith(".edf") || bytes[length] !== "{".charCodeAt(0));
      expect((await attempt(bytes.subarray(0, length)))?.values ?? values).toEqual(values);
    });
    await fc.assert(property, { numRuns });
  });

  it("when altered gives a result or a clear error", async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff));
    // Headers lie at either end.
    const nearEnd = fc.nat(Math.min(400, bytes.length - 1));
    const place = fc.oneof(
      fc.noBias(fc.nat(bytes.length - 1)),
      nearEnd,
      nearEnd.map((back) => bytes.length - 1 - back),
    );
    const property = fc.asyncProperty(
      fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 4 }),
      async (edits) => {
        const altered = Buffer.from(bytes);
        for (const [at, value] of edits) altered[at] = value;
        await attempt(altered);
      },
    );
    await fc.assert(property, { numRuns, endOnFailure: true });
  });
});

it("any edit of a table gives a result or a clear error", async () => {
  const pieces = fc.constantFrom(...',;\t "\n#.-[]{}0159e°', "", "NaN", "angle", "sep=\n", 'sep="\n');
  const edits = fc.array(fc.tuple(fc.nat(60), fc.nat(12), pieces), { maxLength: 8 });
  const parts = fc.constantFrom("sinogram" as const, "angles" as const);
  const property = fc.asyncProperty(fc.constantFrom(...texts), edits, parts, async (text, changes, part) => {
    await attempt(
      changes.reduce((now, [at, gone, added]) => now.slice(0, at) + added + now.slice(at + gone), text),
      part,
    );
  });
  await fc.assert(property, { numRuns: 40 * numRuns });
});

it.each(["stack-stored.npz", "stack-deflated.npz", "stack-v7.mat", "fan.mat", "image-16.png"])(
  "a flipped bit in %s never changes its values, as it has a checksum",
  async (name) => {
    const bytes = readFileSync(fixture(name));
    const { values, shape } = await load(fixture(name));
    const property = fc.asyncProperty(fc.noBias(fc.nat(8 * bytes.length - 1)), async (bit) => {
      const altered = Buffer.from(bytes);
      altered[bit >> 3] ^= 1 << (bit & 7);
      expect((await attempt(altered)) ?? { values, shape }).toMatchObject({ values, shape });
    });
    await fc.assert(property, { numRuns: 2 * numRuns });
  },
);
