import { describe, expect, test } from "vitest";
import { planAngles, startOf } from "../../src/calibrate/angles.ts";
import { calibrate } from "../../src/calibrate/fit/calibration.ts";
import { smallCopyOf } from "../../src/calibrate/fit/copy.ts";
import { guessDrift } from "../../src/calibrate/values/drift.ts";
import { looksLikeIntensity } from "../../src/calibrate/values/intensity.ts";
import { withScan } from "../../src/pipeline/open/open.ts";
import { resolveAngles } from "../../src/scan/angle-unit.ts";
import { toRadians } from "../../src/scan/angles.ts";
import { looksTransposed } from "../../src/scan/layout.ts";
import { transpose } from "../../src/scan/sinogram.ts";
import { countLeftOut } from "../../src/scan/summary.ts";
import { options, prepared } from "../support/pipeline.ts";
import {
  asArray,
  body,
  enlarged,
  evenAngles,
  mapRays,
  type Phantom,
  randomPhantom,
  randomSource,
  scanOf,
  skull,
  withNoise,
} from "../support/scans.ts";

const random = randomSource(4);
const parallel = { detectorSpacing: 1 };
const turnOf = async (scan, { fan }) => {
  const params = { input: { kind: "line-integrals", layout: "views-first" }, geometry: fan } as const;
  const { stop, endpoint } = await withScan(
    { files: { sinogram: asArray(scan) }, params },
    options,
    (opened) => {
      const start = startOf(opened, smallCopyOf(scan));
      return planAngles(opened, scan, { start, calibration: calibrate(start.trial, ["center", "range"]) })
        .value.angles;
    },
  );
  return { isFull: stop === 360 || (stop !== 180 && stop), endpoint };
};
const ellipse: Phantom = [[1, 0.8, 0.5, 0, 0, 0.3]];
const varied = [skull, ellipse, ...Array.from({ length: 30 }, () => randomPhantom(random))];
const symmetric: Phantom[] = [
  [[1, 0.8, 0.8, 0, 0, 0]],
  [
    [1, 0.8, 0.8, 0, 0, 0],
    [-1, 0.7, 0.7, 0, 0, 0],
  ],
  [0, 1, 2, 3].map((k) => [
    1,
    0.15,
    0.15,
    0.5 * Math.cos((k * Math.PI) / 2),
    0.5 * Math.sin((k * Math.PI) / 2),
    0,
  ]),
];

function randomScan(phantom: Phantom, span = 180, endpoint = false) {
  const setup = {
    angles: evenAngles(random.pick([20, 45, 60]), span, endpoint),
    detectors: random.pick([64, 101]),
  };
  return withNoise(scanOf(phantom, setup), random.pick([0, 0.001, 0.005]), random);
}

describe("clean line integrals", () => {
  const scans = [...varied, ...symmetric, enlarged(body, 2), enlarged(skull, 1.3)].map((phantom) =>
    randomScan(phantom),
  );

  test("pass for line integrals, also as integers", () => {
    expect(scans.filter((scan) => looksLikeIntensity(scan, false))).toEqual([]);
    const rounded = scans.map((scan) => mapRays(scan, (value) => Math.max(Math.round(1000 * value), 0)));
    expect(rounded.filter((scan) => looksLikeIntensity(scan, true))).toEqual([]);
  });

  test("keep their layout and their half turn", async () => {
    expect(scans.filter(looksTransposed)).toEqual([]);
    for (const scan of scans)
      expect(await turnOf(scan, parallel)).toEqual({ isFull: false, endpoint: false });
  });

  test("keep the one bright ray of a foil seen edge-on", async () => {
    const sinogram = scanOf([[30, 0.012, 0.6, 1 / 64, 0, 0]]);
    expect((await prepared(sinogram, { kind: "line-integrals", dropBadRays: true })).values).toEqual(
      sinogram.values,
    );
  });

  test("get no correction", async () => {
    for (const sinogram of scans) {
      expect(guessDrift([sinogram], "relative")).toEqual({ value: false, warnings: [] });
      expect(countLeftOut(await prepared(sinogram, { kind: "line-integrals", dropBadRays: true }))).toBe(0);
    }
  });
});

describe("intensities", () => {
  test.each([0.1, 1, 6])("are recognised at an attenuation of %d", (attenuation) => {
    for (const phantom of [...varied, ...symmetric]) {
      const counts = mapRays(scanOf(phantom), (value) => 5000 * Math.exp(-attenuation * value));
      expect(looksLikeIntensity(counts, false)).toBe(true);
      expect(looksTransposed(counts)).toBe(false);
    }
  });

  test("are recognised where the object is wider than the detector", () => {
    expect(
      looksLikeIntensity(
        mapRays(scanOf(enlarged(body, 2)), (value) => Math.exp(-value)),
        false,
      ),
    ).toBe(true);
  });

  test("are recognised under an uneven, fading beam", () => {
    const beam = (view: number, d: number) =>
      (1 - view / 600) * (1 + 0.1 * Math.sin(d / 4) - 0.15 * (d / 32 - 1) ** 2);
    for (const phantom of varied.slice(1)) {
      expect(
        looksLikeIntensity(
          mapRays(scanOf(phantom), (p, view, d) => beam(view, d) * Math.exp(-2 * p)),
          false,
        ),
      ).toBe(true);
    }
  });
});

test("a transposed sinogram is recognised", () => {
  expect(varied.filter((phantom) => !looksTransposed(transpose(randomScan(phantom))))).toEqual([]);
});

test("views of an object's interior keep their layout", () => {
  const source = randomSource(11);
  const zoomed = Array.from({ length: 400 }, () =>
    scanOf(enlarged(randomPhantom(source), source.uniform(2, 5)), { angles: evenAngles(30), detectors: 32 }),
  );
  expect(zoomed.filter(looksTransposed).length).toBe(0);
});

describe("the reach of views without angles", () => {
  test.each([false, true])("is a full turn, with the end view repeated: %s", async (endpoint) => {
    for (const phantom of [...varied, enlarged(body, 2)]) {
      expect(await turnOf(randomScan(phantom, 360, endpoint), parallel)).toEqual({ isFull: true, endpoint });
    }
  });

  test("is a full turn of a fan", async () => {
    const fan = { sourceToOrigin: 90, sourceToDetector: 150 };
    const scan = scanOf(body, { angles: evenAngles(90, 360), fan });
    expect(await turnOf(scan, { ...parallel, fan })).toEqual({ isFull: true, endpoint: false });
  });

  test("includes 180° when the last view mirrors the first", async () => {
    const scan = scanOf(body, { angles: evenAngles(37, 180, true), detectors: 128 });
    expect(await turnOf(scan, parallel)).toEqual({ isFull: false, endpoint: true });
  });
});

describe("angles without a unit", () => {
  test.each([
    [[0, 1.57, 3.14], "rad"],
    [[-3.14, 0, 3.14], "rad"],
    [{ stop: 2 * Math.PI }, "rad"],
    [[0, 3, 6], "deg"],
    [[0, 4.5, 9], "deg"],
    [[90, 90.5, 91], "deg"],
    [[0.5], "deg"],
  ])("%j are in %s", (angles, unit) => {
    expect(resolveAngles(angles, undefined).value.angleUnit).toBe(unit);
  });

  test("may run backward and include the end", () => {
    const angles = resolveAngles({ start: 180, stop: 0, endpoint: true }, undefined).value;
    expect([...toRadians(angles, 3)]).toEqual([Math.PI, Math.PI / 2, 0]);
  });
});
