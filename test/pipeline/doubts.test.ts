import { describe, expect, test } from "vitest";
import { encodeNpy } from "../../src/formats/index.ts";
import type { Params } from "../../src/index.ts";
import { transpose } from "../../src/scan/sinogram.ts";
import { saveFolder } from "../support/folders.ts";
import { codesOf, inspect } from "../support/pipeline.ts";
import {
  asArray,
  asStack,
  body,
  enlarged,
  evenAngles,
  mapRays,
  randomPhantom,
  randomSource,
  scanOf,
  skull,
  withNoise,
} from "../support/scans.ts";

/** Scans that can't be put right from their values, and so must not pass without a word. */

async function codes(sinogram: ReturnType<typeof asArray>, params: Params = {}) {
  const submission = { files: { sinogram }, params: { ...params, algorithm: { method: "fbp" as const } } };
  return (await inspect(submission.files, submission.params)).warnings.map(({ code }) => code);
}

const random = randomSource(9);
const phantoms = [body, skull, ...Array.from({ length: 6 }, () => randomPhantom(random))];

describe("angles that the views don't follow", () => {
  const golden = Array.from({ length: 60 }, (_, view) => (view * 111.246) % 180);

  test("are named when they are in another order or unit", async () => {
    expect(await codes(asArray(scanOf(body, { angles: golden })))).toContain("angles-misfit");
    const geometry = { angles: evenAngles(60), angleUnit: "rad" as const };
    expect(await codes(asArray(scanOf(body)), { geometry })).toContain("angles-misfit");
  });

  test("are not seen in noise or in beam hardening", async () => {
    for (const phantom of phantoms) {
      const exact = scanOf(phantom, { angles: golden });
      for (const scan of [withNoise(exact, 0.1), mapRays(exact, (value) => Math.log1p(value))]) {
        expect(await codes(asArray(scan), { geometry: { angles: golden } })).not.toContain("angles-misfit");
      }
    }
  });
});

test("a centre that truncated views don't show is named", async () => {
  const truncated = (views: number) => asArray(scanOf(enlarged(body, 2), { angles: evenAngles(views) }));
  expect(await codes(truncated(6))).toContain("center-assumed");
  expect(await codes(truncated(6), { geometry: { center: 31.5 } })).not.toContain("center-assumed");
  expect(await codes(truncated(90))).not.toContain("center-assumed");
});

test.each([0.1, 0.15, 0.2, 0.25, 0.3])(
  "under a noise of %d, a centre is found or said to be assumed",
  async (sigma) => {
    const sinogram = asArray(withNoise(scanOf(body, { angles: evenAngles(12), center: 33 }), sigma));
    const found = await inspect({ sinogram }, { algorithm: { method: "fbp" } });
    if (!codesOf(found).includes("center-assumed"))
      expect(Math.abs(found.resolved.geometry.center - 33)).toBeLessThan(0.6);
  },
);

test.each([1.5, 1.7, 2.2])(
  "a transposed object that outgrows the detector, enlarged %d times, is read so",
  async (zoom) => {
    const sinogram = asArray(transpose(scanOf(enlarged(body, zoom))));
    expect((await inspect({ sinogram })).resolved.input.layout).toBe("detectors-first");
  },
);

describe("a stack without angles", () => {
  const tapering = (phantom: typeof body, slices: number, views: number) =>
    Array.from({ length: slices }, (_, k) =>
      withNoise(
        scanOf(enlarged(phantom, 1 - (0.2 * k) / slices), { angles: evenAngles(views) }),
        0.003,
        random,
      ),
    );

  test("is read anew or doubted if it holds one sinogram after another", async () => {
    for (const phantom of phantoms) {
      const values = Float32Array.from(tapering(phantom, 4, 30).flatMap((slice) => [...slice.values]));
      expect(await codes({ shape: [4, 30, 64], values })).toContainEqual(expect.stringMatching(/^layout-/));
    }
  });

  test("is not doubted if it holds a few projections of many slices", async () => {
    for (const phantom of [...phantoms, [[1, 0.8, 0.8, 0, 0, 0]]]) {
      expect(await codes(asStack(tapering(phantom, 30, 6)))).not.toContain("layout-doubtful");
    }
  });
});

test.each([180, 130])(
  "a folder without angles is doubted unless its views confirm a half turn (%d°)",
  async (span) => {
    const { views, detectors, values } = scanOf(body, { angles: evenAngles(60, span) });
    const frameOf = (view: number) => {
      const row = values.subarray(view * detectors, (view + 1) * detectors);
      return [`proj_${view}.npy`, encodeNpy([2, detectors], Float32Array.of(...row, ...row))];
    };
    const sinogram = saveFolder(
      Object.fromEntries(Array.from({ length: views }, (_, view) => frameOf(view))),
    );
    expect(codesOf(await inspect({ sinogram })).includes("angles-assumed")).toBe(span !== 180);
    const geometry = { angles: { start: 0, stop: span } };
    expect(codesOf(await inspect({ sinogram }, { geometry }))).not.toContain("angles-assumed");
  },
);
