import { describe, expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import { type Sinogram, transpose } from "../../src/scan/sinogram.ts";
import { codesOf, plan } from "../support/pipeline.ts";
import {
  asArray,
  body,
  enlarged,
  evenAngles,
  imageOf,
  mapRays,
  radians,
  randomSource,
  relativeError,
  scanOf,
  withNoise,
} from "../support/scans.ts";

const size = 96;
const angles = evenAngles(72);
const truth = imageOf(body, size);
const noisy = (setup = {}, phantom = body) =>
  withNoise(scanOf(phantom, { angles, detectors: size, ...setup }), 0.002);
const clean = noisy();

/** A fixed, short schedule, so that these tests judge the preparation alone. */
const algorithm = {
  beta0: 0.003,
  gamma: 0.95,
  relaxation: 0.6,
  relaxationDecay: 0.96,
  momentum: 0,
  maxIterations: 40,
};

const vector = (values: ArrayLike<number>) => ({ shape: [values.length], values });
const beam = Float32Array.from({ length: size }, (_, d) => 30_000 + 3000 * Math.sin(d / 5));
const fields = {
  flat: vector(beam.map((level) => level + 200)),
  dark: vector(new Float32Array(size).fill(200)),
};
const counts = (fault = (signal: number, _view: number, _detector: number) => signal) =>
  mapRays(clean, (value, view, d) => 200 + fault(beam[d] * Math.exp(-value), view, d));

const unwrapped = angles.map((_, view) => view * 111.246);
const golden = unwrapped.map((angle) => angle % 180);
const { normal } = randomSource(9);
const gains: Record<number, number> = { 20: 0.05, 41: -0.04, 42: -0.04, 70: 0.06 };

interface Fault {
  sinogram: Sinogram;
  parts?: object;
  params?: Params;
  warnings: string[];
}

const faults: Record<string, Fault> = {
  "no fault": { sinogram: clean, warnings: [] },
  "counts with their fields": { sinogram: counts(), parts: fields, warnings: [] },
  "columns for views, told by the angles": {
    sinogram: transpose(clean),
    params: { geometry: { angles } },
    warnings: ["layout-transposed"],
  },
  "columns for views, told by the values": { sinogram: transpose(clean), warnings: ["layout-transposed"] },
  radians: {
    sinogram: clean,
    params: { geometry: { angles: [...radians(angles)] } },
    warnings: ["angles-in-radians"],
  },
  "a full turn": { sinogram: noisy({ angles: evenAngles(145, 360, true) }), warnings: ["full-turn"] },
  "golden angles": { sinogram: noisy({ angles: golden }), parts: { angles: vector(golden) }, warnings: [] },
  "golden angles in radians that count on past a turn": {
    sinogram: noisy({ angles: unwrapped }),
    parts: { angles: vector(radians(unwrapped)) },
    warnings: ["angles-in-radians"],
  },
  "counts whose outermost detectors are dead": {
    sinogram: mapRays(clean, (value, _, d) => (d < 2 || d === size - 1 ? 0 : 4000 * Math.exp(-value))),
    warnings: ["kind-guessed", "open-beam-estimated", "dead-detectors"],
  },
  "counts without a flat field, and many views without beam": {
    sinogram: mapRays(clean, (value, view) => (view % 6 ? 4000 * Math.exp(-value) : 0)),
    warnings: ["kind-guessed", "open-beam-estimated", "blocked-views"],
  },
  "an axis off the middle": { sinogram: noisy({ center: 53.3 }), warnings: ["center-estimated"] },
  "a fan with its axis off the middle": {
    sinogram: noisy({
      angles: evenAngles(90, 360),
      center: 44.6,
      fan: { sourceToOrigin: 150, sourceToDetector: 300 },
    }),
    params: {
      geometry: {
        type: "fan",
        angles: { stop: 360 },
        detectorSpacing: 2,
        sourceToOrigin: 300,
        sourceToDetector: 600,
      },
    },
    warnings: ["center-estimated"],
  },
  transmission: { sinogram: mapRays(clean, (value) => Math.exp(-value)), warnings: ["kind-guessed"] },
  "transmission in percent": {
    sinogram: mapRays(clean, (value) => 100 * Math.exp(-value)),
    warnings: ["kind-guessed", "open-beam-estimated"],
  },
  "intensities in a small unit": {
    sinogram: mapRays(clean, (value) => 0.02 * Math.exp(-value)),
    warnings: ["kind-guessed", "open-beam-estimated"],
  },
  "flickering counts without a flat field": {
    sinogram: mapRays(clean, (value, view) => 4000 * (1 + 0.05 * Math.sin(view ** 2)) * Math.exp(-value)),
    warnings: ["kind-guessed", "open-beam-estimated"],
  },
  "a fading beam": {
    sinogram: counts((signal, view) => signal * (1 - view / 400)),
    parts: fields,
    warnings: ["beam-drift"],
  },
  "a flat field of twice the exposure": {
    sinogram: counts((signal) => signal / 2),
    parts: fields,
    warnings: ["beam-drift"],
  },
  "drift in line integrals": {
    sinogram: mapRays(clean, (value, view) => value + view / 800),
    warnings: ["beam-drift"],
  },
  "a lost beam": {
    sinogram: counts((signal, view) => (view >> 2 === 9 ? 5 * normal() : signal)),
    parts: fields,
    warnings: ["blocked-views"],
  },
  "views filled with zeros": {
    sinogram: mapRays(clean, (value, view) => (view % 30 ? value : 0)),
    warnings: ["blocked-views"],
  },
  "a detector that reads the dark field": {
    sinogram: counts((signal, _, d) => (d === 30 ? 5 * normal() : signal)),
    parts: fields,
    warnings: ["dead-detectors"],
  },
  "a stuck detector": {
    sinogram: mapRays(clean, (value, _, d) => (d === 40 ? 0 : value)),
    warnings: ["dead-detectors"],
  },
  "dead and hot pixels": {
    sinogram: counts((signal, view, d) => [-200, 1, 65_000][(view * size + d) % 211] ?? signal),
    parts: fields,
    warnings: ["bad-rays"],
  },
  "NaN, infinity and a clipped logarithm": {
    sinogram: mapRays(
      clean,
      (value, view, d) => [Number.NaN, Number.POSITIVE_INFINITY, 13.8][(view * size + d) % 499] ?? value,
    ),
    warnings: ["bad-rays"],
  },
  stripes: {
    sinogram: mapRays(clean, (value, _, d) => value + (gains[d] ?? 0)),
    params: { input: { removeStripes: true } },
    warnings: [],
  },
  "beam hardening": {
    sinogram: mapRays(clean, (value) => (Math.sqrt(1 + 1.2 * value) - 1) / 0.6),
    params: { input: { beamHardening: [0, 1, 0.3] } },
    warnings: [],
  },
};

describe.each(Object.entries(faults))("a scan with %s", (_, { sinogram, parts, params, warnings }) => {
  test("gives the true image, says what it guessed, and gives the same again from `resolved`", async () => {
    const files = { sinogram: asArray(sinogram), ...parts };
    const sent = sinogram.values.slice();
    const result = await reconstruct(files, { ...params, algorithm });
    expect(codesOf(result)).toEqual(warnings);
    const { pixelSize = 1 } = result.resolved.image ?? {};
    expect(
      relativeError(
        result.image.map((value) => value * pixelSize),
        truth,
      ),
    ).toBeLessThan(0.05);
    expect(sinogram.values).toEqual(sent);
    const again = await reconstruct(files, JSON.parse(JSON.stringify(result.resolved)));
    expect(again.image).toEqual(result.image);
    expect(again.resolved).toEqual(result.resolved);
  });
});

describe("an object that doesn't fit", () => {
  test("the detector is solved on a wider grid, which leaves no bright rim", async () => {
    const wide = enlarged(body, 1.9);
    const scan = asArray(noisy({}, wide));
    const result = await reconstruct(scan);
    expect(codesOf(result)).toEqual(["object-truncated"]);
    expect(result.shape).toEqual([size, size]);
    const error = relativeError(result.image, imageOf(wide, size));
    const cropped = await reconstruct(scan, { image: { margin: 0 } });
    expect(error).toBeLessThan(0.15);
    expect(relativeError(cropped.image, imageOf(wide, size))).toBeGreaterThan(error);
  });

  test("the detector keeps the scale of its transmission", async () => {
    const sinogram = asArray(mapRays(noisy({}, enlarged(body, 2.5)), (value) => Math.exp(-value)));
    expect((await plan({ sinogram })).resolved.input).toMatchObject({ kind: "transmission", openBeam: 1 });
  });

  test("the image gives the middle of the whole image", async () => {
    const result = await reconstruct(asArray(clean), { image: { size: 32 }, algorithm });
    const middle = truth.filter(
      (_, i) => Math.floor(i / size / 32) === 1 && Math.floor((i % size) / 32) === 1,
    );
    expect(codesOf(result)).toEqual(["object-outside-image"]);
    expect(relativeError(result.image, middle)).toBeLessThan(0.05);
  });
});

describe("a round sample with holes", () => {
  const disc = [
    [1.2, 0.8, 0.8, 0.05, -0.08, 0],
    [-1.2, 0.2, 0.1, 0.3, 0.1, 0.5],
    [-1.2, 0.15, 0.25, -0.25, -0.2, 0],
  ];
  const params: Params = {
    input: { beamHardening: "disc" },
    geometry: { angles: { stop: 60 } },
    image: { support: "disc" },
  };
  const hardened = (phantom: number[][]) =>
    asArray(
      mapRays(
        noisy({ angles: evenAngles(60, 60), detectors: 256 }, phantom),
        (p) => (Math.sqrt(1 + 0.8 * p) - 1) / 0.4,
      ),
    );

  test("shows its outline, its hardening and its attenuation within 60°", async () => {
    const { image, input, algorithm } = (await plan({ sinogram: hardened(disc) }, params)).resolved;
    expect(image.support).toEqual({
      x: expect.closeTo(6.4, 0),
      y: expect.closeTo(-10.24, 0),
      radius: expect.closeTo(102.4, 0),
    });
    expect(input.beamHardening).toEqual([0, 1, expect.closeTo(0.2, 1)]);
    expect(algorithm.bounds?.max).toBeCloseTo(1.2 / 128, 3);
  });

  test("is told from one that isn't round", async () => {
    await expect(plan({ sinogram: hardened(body) }, params)).rejects.toThrow(/outline is not a circle/);
  });
});

test.each([1e-3, 1e3])("line integrals × %d scale the image and change no decision", async (scale) => {
  const faulty = mapRays(noisy({ center: 50.2 }), (value, view, d) => (d === 40 ? 0 : value + view / 800));
  const [plain, scaled] = [
    await reconstruct(asArray(faulty)),
    await reconstruct(asArray(mapRays(faulty, (value) => value * scale))),
  ];
  expect({ ...scaled.resolved, algorithm: {} }).toEqual({ ...plain.resolved, algorithm: {} });
  expect(codesOf(scaled)).toEqual(["dead-detectors", "beam-drift", "center-estimated"]);
  expect(
    relativeError(
      scaled.image.map((value) => value / scale),
      plain.image,
    ),
  ).toBeLessThan(1e-3);
});

test("the paper preset corrects nothing and keeps the middle, unless asked", async () => {
  const sinogram = asArray(mapRays(noisy({ center: 50.2 }), (value, view) => value + view / 800));
  const paper: Params = { algorithm: { preset: "paper" } };
  expect((await plan({ sinogram }, paper)).resolved).toMatchObject({
    input: { dropBadRays: false, correctDrift: false },
    geometry: { center: 47.5 },
    image: { margin: 0 },
  });
  const asked = await plan(
    { sinogram },
    { ...paper, input: { correctDrift: true }, geometry: { center: "auto" } },
  );
  expect(asked.resolved.geometry.center).toBeCloseTo(50.2, 1);
});

test("line integrals without their minus sign are named", async () => {
  expect(codesOf(await plan({ sinogram: asArray(mapRays(clean, (value) => -value)) }))).toEqual([
    "negative-line-integrals",
    "angles-assumed",
    "poor-fit",
  ]);
});

test("a full turn that is given as a half turn is doubted, but not overruled", async () => {
  const found = await plan(
    { sinogram: asArray(noisy({ angles: evenAngles(72, 360) })) },
    { geometry: { angles } },
  );
  expect(codesOf(found)).toContain("angles-doubtful");
  expect(found.resolved.geometry.angles).toEqual(angles);
});

test("a mask of zeros is named", async () => {
  const mask = { shape: [size, size], values: new Uint8Array(size * size) };
  expect(codesOf(await plan({ sinogram: asArray(clean), mask }))).toEqual(["empty-support"]);
});
