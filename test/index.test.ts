import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { type Params, ProblemError, reconstruct } from "../src/index.ts";
import { simulateToNpz } from "../src/pipeline/index.ts";
import { simulate } from "../src/simulate/index.ts";
import { options, plan, said } from "./support/pipeline.ts";
import { makeTempDir, removeDir } from "./support/processes.ts";
import { asArray, asStack, body, scanOf } from "./support/scans.ts";

const scan = scanOf(body);
const filled = (shape: number[], value: number) => ({
  shape,
  values: new Float32Array(shape.reduce((a, b) => a * b)).fill(value),
});

test("the jagged edges and thin walls of a simulated head pass neither for stray hits nor for stripes", async () => {
  for (const [size, views] of [
    [32, 60],
    [96, 180],
    [128, 90],
    [200, 60],
  ]) {
    for (const projection of ["discrete", "analytic"] as const) {
      const { sinogram, shapes, params } = simulate({ views, image: { size }, projection }, options.limits);
      const { warnings } = await plan({ sinogram: { shape: shapes.sinogram, values: sinogram } }, params);
      expect.soft(warnings, `${size} × ${views}, ${projection}`).toEqual([]);
    }
  }
});

test.each([{}, { type: "fan", sourceToOrigin: 4, sourceToDetector: 7 } as const])(
  "a simulation's file alone is a job without guesses, and its own reference (%j)",
  async (geometry) => {
    const folder = await makeTempDir();
    onTestFinished(() => removeDir(folder));
    const path = join(folder, "phantom.npz");
    await writeFile(path, await simulateToNpz({ geometry, views: 60, image: { size: 48 } }, options));
    const { shape, metrics, warnings } = await reconstruct({ sinogram: path, reference: path });
    expect(shape).toEqual([48, 48]);
    expect(warnings).toEqual([]);
    expect(metrics.slices[0].rmse).toBeLessThan(0.05);
  },
);

test("progress rises through a stack, and a signal stops it", async () => {
  const controller = new AbortController();
  const fractions: number[] = [];
  const running = reconstruct(
    asStack([scan, scan, scan]),
    { algorithm: { maxIterations: 4, coupling: 0 } },
    {
      signal: controller.signal,
      onProgress: ({ fraction, slice, iteration }) => {
        fractions.push(fraction);
        if (slice === 1 && iteration === 2) controller.abort(new Error("enough"));
      },
    },
  );
  await expect(running).rejects.toThrow("enough");
  expect(fractions).toEqual([1, 2, 3, 4, 5, 6].map((step) => expect.closeTo(step / 12)));
});

test("progress counts through the slices of a block", async () => {
  const seen = new Set<number>();
  const params = { algorithm: { maxIterations: 6, coupling: 1 } };
  await reconstruct(asStack([scan, scan, scan]), params, { onProgress: ({ slice }) => seen.add(slice) });
  expect([...seen]).toEqual([0, 1, 2]);
});

test("wrong arguments are named", async () => {
  const sinogram = asArray(scan);
  await expect(reconstruct({ sinogram, flats: sinogram } as never)).rejects.toThrow(/keys sinogram, flat/);
  await expect(reconstruct({ shape: [3, 4], values: [1] })).rejects.toThrow(/don't fill the shape/);
  await expect(reconstruct(sinogram, { image: { sise: 3 } } as Params)).rejects.toThrow(/sise/);
});

test.each([[[30, 40]], [[1, 40]], [[30, 1]], [[1, 1]], [[30, 2, 40]]])(
  "zeros of shape %j give zeros, and say so",
  async (shape) => {
    const { image, warnings } = await reconstruct(filled(shape, 0));
    expect(image).toEqual(new Float32Array(image.length));
    expect(said({ warnings })).toMatchObject([{ code: "poor-fit", detail: expect.stringMatching(/empty/) }]);
  },
);

test("a constant is taken as line integrals of an object wider than the detector", async () => {
  const { resolved, warnings } = await reconstruct(filled([30, 40], 2));
  expect(resolved).toMatchObject({ input: { kind: "line-integrals" }, geometry: { center: 19.5 } });
  expect(said({ warnings })).toMatchObject([{ code: "center-assumed" }, { code: "object-truncated" }]);
});

test("any small array gives a finite image that `resolved` repeats, or a named problem", async () => {
  const value = fc.oneof(
    fc.constantFrom(0, 1, Number.NaN, Number.POSITIVE_INFINITY),
    fc.float({ min: -10, max: 1000 }),
  );
  const arrays = fc.tuple(
    fc.integer({ min: 1, max: 20 }),
    fc.integer({ min: 1, max: 24 }),
    fc.array(value, { minLength: 1, maxLength: 60 }),
  );
  const input = fc.record(
    {
      kind: fc.constantFrom("counts", "transmission", "line-integrals"),
      removeStripes: fc.boolean(),
      correctDrift: fc.boolean(),
      beamHardening: fc.constant("disc" as const),
    },
    { requiredKeys: [] },
  );
  const geometry = fc.constantFrom(
    {},
    { sourceToOrigin: 40, sourceToDetector: 60 },
    { angles: { stop: 720 } },
  );
  await fc.assert(
    fc.asyncProperty(arrays, input, geometry, async ([views, detectors, pattern], input, geometry) => {
      const sinogram = {
        shape: [views, detectors],
        values: Array.from({ length: views * detectors }, (_, i) => pattern[i % pattern.length]),
      };
      const result = await reconstruct(sinogram, { input, geometry, algorithm: { maxIterations: 2 } }).catch(
        (error) => {
          expect(error).toBeInstanceOf(ProblemError);
        },
      );
      if (!result) return;
      expect(result.image.every(Number.isFinite)).toBe(true);
      expect((await reconstruct(sinogram, JSON.parse(JSON.stringify(result.resolved)))).image).toEqual(
        result.image,
      );
    }),
    { numRuns: 400 },
  );
});
