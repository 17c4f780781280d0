import { randomPoisson } from "d3-random";
import { describe, expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import { finiteMean } from "../../src/numerics/statistics.ts";
import { statisticalWeightsOf } from "../../src/preprocess/weights.ts";
import type { Sinogram } from "../../src/scan/sinogram.ts";
import { seededRandom } from "../../src/simulate/noise.ts";
import { codesOf, plan, prepared, said } from "../support/pipeline.ts";
import {
  asArray,
  asStack,
  body,
  evenAngles,
  imageOf,
  mapRays,
  type Phantom,
  relativeError,
  scanOf,
} from "../support/scans.ts";

const size = 96;
const setup = { angles: evenAngles(90), detectors: size };
const scaled = (factor: number): Phantom => body.map(([value, ...shape]) => [factor * value, ...shape]);
const pins: Phantom = [
  [70, 0.07, 0.07, 0.3, -0.1, 0],
  [70, 0.06, 0.06, -0.2, -0.2, 0],
];

function counted(exact: Sinogram, open: (detector: number) => number): Sinogram {
  const poisson = randomPoisson.source(seededRandom(4));
  return mapRays(exact, (value, _, d) => poisson(open(d) * Math.exp(-value))());
}
const countsOf = (phantom: Phantom, photons: number) => counted(scanOf(phantom, setup), () => photons);
const flatOf = (open: (detector: number) => number) => ({
  shape: [size],
  values: Float32Array.from({ length: size }, (_, d) => open(d)),
});
const partsOf = (counts: Sinogram, level: number) => ({
  sinogram: asArray(counts),
  flat: flatOf(() => level),
});
const uniform = { algorithm: { rayWeights: "uniform" } } as const;

/** The error with the default weights over that with uniform ones, away from any metal. */
async function gainOf(
  parts: ReturnType<typeof partsOf>,
  phantom: Phantom,
  metal: Phantom = [],
  params: Params = {},
) {
  const near = imageOf(
    metal.map(([value, a, b, ...place]) => [value, a + 0.04, b + 0.04, ...place]),
    size,
  );
  const outside = (image: Float32Array) => image.filter((_, n) => near[n] === 0);
  const errorOf = async (algorithm: Params["algorithm"]) => {
    const { image } = await reconstruct(parts, {
      ...params,
      algorithm: { blur: 0, steering: 0, strength: 1.3, ...params.algorithm, ...algorithm },
    });
    return relativeError(outside(image), outside(Float32Array.from(imageOf(phantom, size))));
  };
  return (await errorOf({})) / (await errorOf(uniform.algorithm));
}

describe("weights from the counts", () => {
  test("leave an ordinary scan as good as it was", async () => {
    expect(await gainOf(partsOf(countsOf(body, 1e4), 1e4), body)).toBeLessThan(1.03);
  });

  test("help a dense object at a low dose", async () => {
    expect(await gainOf(partsOf(countsOf(scaled(3.2), 1500), 1500), scaled(3.2))).toBeLessThan(0.98);
  });

  test.each(["art", "sart", "block-iterative"] as const)(
    "keep metal from streaking under %s",
    async (operator) => {
      const parts = partsOf(countsOf([...body, ...pins], 1e4), 1e4);
      expect(await gainOf(parts, body, pins, { algorithm: { operator } })).toBeLessThan(0.7);
    },
  );

  test("follow the flat field where the beam is uneven", async () => {
    const open = (d: number) => (d < size / 2 ? 200 : 2000);
    const row = await prepared(
      counted(scanOf([], setup), open),
      { kind: "counts", photons: 1100 },
      "logarithm",
      { flat: flatOf(open) },
    );
    const statisticalWeights = statisticalWeightsOf(row, 1100);
    expect(statisticalWeights[10]).toBeLessThan(0.6);
    expect(statisticalWeights[size - 10]).toBe(1);
  });

  test("go with their own row in a stack, and come again from `resolved`", async () => {
    const rows = [countsOf(body, 1e4), countsOf([...body, ...pins], 1e4)];
    const parts = { sinogram: asStack(rows), flat: flatOf(() => 1e4) };
    const { image, resolved } = await reconstruct(parts, { algorithm: { coupling: 0 } });
    expect(resolved.algorithm.rayWeights).toBe("counts");
    const second = await reconstruct(parts, {
      ...resolved,
      input: { ...resolved.input, slices: { start: 1 } },
    });
    expect(second.image).toEqual(image.subarray(size * size));
  });
});

describe("the choice of weights", () => {
  const parts = partsOf(countsOf(body, 1e4), 1e4);
  const logarithms = (factor: number) => ({
    sinogram: asArray(mapRays(countsOf(body, 1e4), (count) => -factor * Math.log(count / 1e4))),
  });
  const counts = { rayWeights: "counts" } as const;

  test.each<Params["algorithm"]>([
    { preset: "paper" },
    { operator: "em" },
    { method: "fbp" },
    { method: "fbp", rayWeights: "uniform" },
  ])("is uniform for %o", async (algorithm) => {
    const { resolved } = await plan(parts, { algorithm });
    expect(resolved.algorithm.rayWeights ?? "uniform").toBe("uniform");
    expect(resolved.input.photons).toBeUndefined();
  });

  test("is refused where it can't be honoured", async () => {
    await expect(plan(parts, { algorithm: { ...counts, operator: "em" } })).rejects.toThrow(
      /rayWeights.*"em"/,
    );
    await expect(plan(parts, { algorithm: { ...counts, method: "fbp" } })).rejects.toThrow(
      /rayWeights.*"fbp"/,
    );
    await expect(plan(logarithms(1000), { algorithm: counts })).rejects.toThrow(/unscaled line integrals/);
  });

  test("is uniform for line integrals, unless asked", async () => {
    expect((await plan(logarithms(1))).resolved.algorithm.rayWeights).toBe("uniform");
    const { resolved } = await plan(logarithms(1), { algorithm: counts });
    expect(resolved.algorithm.rayWeights).toBe("counts");
    expect(Math.abs(Math.log((resolved.input.photons ?? 0) / 1e4))).toBeLessThan(0.25);
  });
});

describe("low counts", () => {
  test.each([1, 37.5])("tell their photons at a gain of %d", async (gain) => {
    const { resolved } = await plan(
      partsOf(
        mapRays(countsOf(body, 200), (count) => gain * count),
        gain * 200,
      ),
    );
    expect(Math.abs(Math.log((resolved.input.photons ?? 0) / 200))).toBeLessThan(0.25);
  });

  test("give line integrals without bias", async () => {
    const exact = mapRays(scanOf([], setup), () => 2);
    const { values } = await prepared(
      counted(exact, () => 30),
      {
        kind: "counts",
        openBeam: 30,
        photons: 30,
        dropBadRays: true,
      },
    );
    expect(values.every(Number.isFinite)).toBe(true);
    // With zeros left out and no half photon, the mean is 2.1.
    expect(finiteMean(values)).toBeCloseTo(2, 1);
  });

  test.each<Params["algorithm"]>([{}, { method: "fbp" }])(
    "of 0 are data under %o, but a dead detector is not",
    async (algorithm) => {
      const counts = countsOf(scaled(1.5), 20);
      expect(counts.values).toContain(0);
      const dead = mapRays(counts, (count, _, d) => (d === 40 || d === 41 ? 0 : count));
      expect(codesOf(await plan(partsOf(counts, 20), { algorithm }))).toEqual([]);
      expect(codesOf(await plan(partsOf(dead, 20), { algorithm }))).toEqual(["dead-detectors"]);
    },
  );

  test("of 0 are left out where the beam around them is bright", async () => {
    const isLost = (view: number, d: number) =>
      view === 7 || (view === 20 && d >= 30 && d < 40) || (view === 50 && d === 60);
    const counts = mapRays(countsOf(body, 1e4), (count, view, d) => (isLost(view, d) ? 0 : count));
    const { warnings } = await plan(partsOf(counts, 1e4), { input: { dropBadRays: false } });
    expect(said({ warnings })).toMatchObject([
      { code: "blocked-views" },
      { code: "bad-rays", detail: expect.stringMatching(/^11 of/) },
    ]);
  });
});
