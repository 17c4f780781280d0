import { describe, expect, test } from "vitest";
import { graded } from "../../src/contract/warnings/index.ts";
import { type Params, reconstruct } from "../../src/index.ts";
import { transpose } from "../../src/scan/sinogram.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { framesOf, randomBlobs, statedOf } from "../support/leaning-scans.ts";
import { codesOf, plan } from "../support/pipeline.ts";
import { drawSetup, mistakes, submissionOf } from "../support/random-scans.ts";
import {
  asArray,
  body,
  enlarged,
  evenAngles,
  imageOf,
  randomSource,
  relativeError,
  scanOf,
  withNoise,
} from "../support/scans.ts";

const doubtsOf = ({ warnings }) => graded(warnings).filter(({ grade }) => grade === "doubt");
const firstCause = (found) =>
  doubtsOf(found)
    .find(({ code }) => code === "poor-fit")
    ?.detail.split(/\(\d\) /)[1];
const noisy = (setup, phantom = body) => asArray(withNoise(scanOf(phantom, setup), 0.003));

test("sound scans of any kind are not doubted", async () => {
  for (let seed = 0; seed < 20; seed++) {
    const { files, params } = submissionOf(drawSetup(seed));
    expect.soft(doubtsOf(await plan(files, params)), `seed ${seed}`).toEqual([]);
  }
});

test.each([
  ["a centre that is 3 % of the detector off", /geometry.center/],
  ["half the range of angles", /another range/],
  ["twice the range of angles", /another range/],
  ["a range of 110° without angles", /another range/],
  ["a fan's other direction", /the other way/],
  ["a fan as a parallel beam", /a fan or a cone/],
])("%s is named as the first cause", async (mistake, cause) => {
  for (const seed of [1, 2]) {
    const setup = {
      ...drawSetup(seed),
      views: 45 * seed,
      detectors: 80,
      center: 41,
      photons: 1e5,
      fan: undefined,
    };
    const { files, params } = mistakes[mistake]({ ...setup, phantom: body, span: seed === 1 ? 180 : -180 });
    expect.soft(firstCause(await plan(files, params)), `seed ${seed}`).toMatch(cause);
  }
});

test.each([
  ["whole", body, -3],
  ["truncated", enlarged(body, 1.9), 4],
  ["round", [[1, 0.7, 0.7, 0, 0, 0]], 2],
])("a wrong centre of a %s object is kept, and the right one is named", async (_, phantom, error) => {
  const found = await plan(
    { sinogram: noisy({ center: 33 }, phantom) },
    { geometry: { center: 33 + error } },
  );
  expect(found.resolved.geometry.center).toBe(33 + error);
  const { detail } = found.warnings.find(({ code }) => code === "center-misfit");
  expect(Math.abs(Number(detail.match(/near detector ([\d.]+)/)[1]) - 33)).toBeLessThan(0.5);
});

test.each([360, -360])("a truncated fan over %d° shows its turn and its direction", async (stop) => {
  const fan = { sourceToOrigin: 130, sourceToDetector: 130 };
  const sinogram = noisy({ angles: evenAngles(80, stop), center: 34, fan }, enlarged(body, 1.8));
  const found = await plan({ sinogram }, { geometry: fan });
  expect(found.resolved.geometry).toMatchObject({ angles: { stop }, center: expect.closeTo(34, 0) });
  expect(doubtsOf(found)).toEqual([]);
});

test.each([
  [41, 6.3, 360],
  [44, 36.6, -360],
])("a half acquisition on %d detectors about %d gives the whole object", async (detectors, center, stop) => {
  const sinogram = noisy({ detectors, center, angles: evenAngles(120, stop) }, enlarged(body, 2.1));
  const result = await reconstruct(sinogram, { geometry: { angles: { stop } } });
  const [size] = result.shape;
  expect(codesOf(result)).toEqual(["center-estimated", "half-acquisition"]);
  expect((size - detectors) % 2).toBe(0);
  const truth = imageOf(enlarged(body, (2.1 * detectors) / size), size).map(
    (value) => (value * size) / detectors,
  );
  expect(relativeError(result.image, truth)).toBeLessThan(0.06);
  expect((await plan({ sinogram }, { geometry: { angles: { stop } }, image: { size: 30 } })).size).toBe(30);
});

test("an object with negative parts loses its lower bound, unless that was given", async () => {
  const signed = [body[1], body[2], [-0.5, 0.3, 0.2, 0, -0.3, 1], [0.4, 0.3, 0.25, 0.1, 0.4, 0]];
  const result = await reconstruct(noisy({}, signed), { input: { kind: "line-integrals" } });
  expect(codesOf(result)).toEqual(["negative-values"]);
  expect(relativeError(result.image, imageOf(signed, 64))).toBeLessThan(0.12);
  const bounded = await plan(
    { sinogram: noisy({}, signed) },
    { input: { kind: "line-integrals" }, algorithm: { bounds: { min: 0 } } },
  );
  expect(bounded.resolved.algorithm.bounds.min).toBe(0);
  expect(firstCause(bounded)).toMatch(/algorithm.bounds.min/);
});

test("a layout that was given is kept, and doubted", async () => {
  const found = await plan(
    { sinogram: asArray(transpose(scanOf(body))) },
    { input: { layout: "views-first" } },
  );
  expect(found.resolved.input.layout).toBe("views-first");
  expect(firstCause(found)).toMatch(/input.layout to "detectors-first"/);
});

describe("an axis along the frames' rows", () => {
  const [views, rows, detectors] = [40, 28, 44];
  const lying = (seed: number) => {
    const { values } = framesOf(randomBlobs(randomSource(seed), 18, 12), {
      type: "parallel",
      rows,
      detectors,
      angles: evenAngles(views),
    });
    const at = (i: number) =>
      values[i - (i % (rows * detectors)) + (i % rows) * detectors + (Math.floor(i / rows) % detectors)];
    return { sinogram: { shape: [views, detectors, rows], values: values.map((_, i) => at(i)) } };
  };

  test.each([1, 2, 3])("is found for object %d, whichever slices are selected", async (seed) => {
    const found = await plan(lying(seed), { input: { slices: { start: 3 * seed, stop: 3 * seed + 1 } } });
    expect(found.resolved.input.axis).toBe("horizontal");
    expect([found.size, doubtsOf(found)]).toEqual([detectors, []]);
  });

  test("is only named if a vertical one was given", async () => {
    const found = await plan(lying(1), { input: { axis: "vertical" } });
    expect(found.resolved.input.axis).toBe("vertical");
    expect(firstCause(found)).toMatch(/input.axis to "horizontal"/);
  });
});

test.each([
  [1, 8],
  [2, 4],
])(
  "a weak cone of object %d, %d detectors' widths from its source, is told from fans",
  async (seed, widths) => {
    for (const type of ["cone", "fan"] as const) {
      const rig = {
        type,
        rows: 32,
        detectors: 64,
        angles: evenAngles(60, 360),
        distance: 64 * widths,
        noise: 0.005,
      };
      const sinogram = framesOf(randomBlobs(randomSource(seed), 26, 16), rig);
      const found = await plan({ sinogram }, { geometry: { ...statedOf(rig), type: "fan" } });
      expect(codesOf(found).includes("cone-suspected")).toBe(type === "cone");
    }
  },
);

describeWithSamples("real scans", () => {
  const cone = {
    type: "cone",
    sourceToOrigin: 308.7,
    sourceToDetector: 457.7,
    detectorSpacing: 0.7405,
  } as const;

  test.each<[string, Params["geometry"]]>([
    ["tooth.h5", {}],
    ["neutron-360.tif", {}],
    ["htc2022_tc_full.mat", {}],
    ["dendrites.mat", {}],
    ["pin-tiffs", {}],
    ["pet-transmission", {}],
    ["cylinder-cone", cone],
  ])(
    "%s is doubted only with a wrong centre, range or direction",
    async (name, geometry) => {
      const planned = (change = {}) =>
        plan({ sinogram: sample(`real/${name}`) }, { geometry: { ...geometry, ...change } });
      const right = await planned();
      expect(doubtsOf(right)).toEqual([]);
      const { angles, angleUnit, center, type } = right.resolved.geometry;
      const scaled = (factor: number) => ({
        angleUnit,
        angles: Array.isArray(angles)
          ? angles.map((angle) => factor * angle)
          : { ...angles, stop: factor * angles.stop },
      });
      expect(codesOf(await planned({ center: center + 0.02 * right.detectors }))).toContain("center-misfit");
      expect(codesOf(await planned(scaled(0.5)))).toContain("angles-doubtful");
      if (type !== "parallel") expect(codesOf(await planned(scaled(-1)))).toContain("direction-doubtful");
    },
    120_000,
  );
});
