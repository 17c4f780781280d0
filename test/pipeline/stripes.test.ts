import { describe, expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { codesOf, options, plan, rowsUnder } from "../support/pipeline.ts";
import {
  asArray,
  body,
  enlarged,
  evenAngles,
  mapRays,
  type Phantom,
  randomPhantom,
  randomSource,
  relativeError,
  type Setup,
  scanOf,
  skull,
  withNoise,
} from "../support/scans.ts";

const random = randomSource(15);
const fan = { sourceToOrigin: 300, sourceToDetector: 450 };

const setups: Record<string, Setup & { angles: number[]; detectors: number }> = {
  "a half turn": { angles: evenAngles(120), detectors: 96 },
  "a clockwise whole turn, off centre": { angles: evenAngles(240, -360), detectors: 141, center: 72.3 },
  "a fan's short scan": { angles: evenAngles(180, 215), detectors: 128, fan },
};

describe.each(Object.entries(setups))("in %s", (_, setup) => {
  const { angles, detectors, center = (detectors - 1) / 2 } = setup;
  const geometry = { angles, center, ...setup.fan };
  const scan = (phantom: Phantom) => withNoise(scanOf(phantom, setup), 0.004, random);
  // FBP hides no ring.
  const solve = (sinogram, input: Params["input"] = {}) =>
    reconstruct(asArray(sinogram), { input, geometry, algorithm: { method: "fbp" } });
  const at = (share: number) => Math.round(share * detectors);
  const during = (view: number, from: number, to: number) =>
    Number(view >= from * angles.length && view < to * angles.length);

  const faults: Record<string, (value: number, view: number, d: number) => number> = {
    steady: (_, __, d) => Number(d % 19 === 5) * 0.06 * (-1) ** d,
    partial: (_, view, d) =>
      0.15 * Number(d === at(0.35)) * during(view, 0.1, 0.6) -
      0.12 * Number(d === at(0.58)) * during(view, 0.7, 1) +
      0.1 * Number(Math.abs(d - at(0.66)) <= 1) * during(view, 0.3, 0.55),
    "non-linear": (value, _, d) => (Number(d === at(0.27)) - Number(d === at(0.7))) * 0.2 * value ** 2,
    wide: (_, __, d) =>
      0.08 * Math.exp(-(((d - at(0.62)) / at(0.03)) ** 2)) - 0.06 * Number(Math.abs(d - at(0.25)) < at(0.03)),
  };

  test.each(Object.entries(faults))(
    "%s stripes are taken out by default, and their rings fade",
    async (kind, fault) => {
      for (const phantom of [body, skull]) {
        const clean = scan(phantom);
        const striped = mapRays(clean, (value, view, d) => value + fault(value, view, d));
        const [healthy, before] = [await solve(clean), await solve(striped, { removeStripes: false })];
        const after = await solve(striped);
        expect.soft(codesOf(after)).toContain("stripes-found");
        expect(codesOf(before)).not.toContain("stripes-found");
        expect
          .soft(relativeError(after.image, healthy.image) / relativeError(before.image, healthy.image))
          .toBeLessThan({ wide: 0.8, partial: 0.7 }[kind] ?? 0.5);
        expect((await reconstruct(asArray(striped), after.resolved)).image).toEqual(after.image);
      }
    },
  );

  const disc = (value: number, radius: number, x = 0, y = 0) => [value, radius, radius, x, y, 0];
  test.each<[string, Phantom]>([
    ["a random object", randomPhantom(random)],
    ["an object wider than the detector", enlarged(body, 1.9)],
    ["a centred tube", [disc(3, 0.7), disc(-3, 0.66)]],
    ["centred shells", [disc(1, 0.8), disc(-0.7, 0.74), disc(0.5, 0.5), disc(-0.3, 0.3), disc(1, 0.05)]],
    ["a tube beside the axis", [disc(3, 0.7, 0.01, 0.02), disc(-3, 0.64, 0.01, 0.02)]],
    ["wires", [disc(0.3, 0.7), disc(8, 0.015), disc(8, 0.015, 0.1, 0.05), disc(8, 0.015, -0.5, 0.2)]],
  ])("%s has no stripes, and keeps its image", async (_, phantom) => {
    const clean = scan(phantom);
    const [before, after] = [await solve(clean), await solve(clean, { removeStripes: true })];
    expect.soft(codesOf(before)).not.toContain("stripes-found");
    expect(relativeError(after.image, before.image)).toBeLessThan(0.025);
  });
});

describeWithSamples("real stripes", () => {
  async function rowsOf(name: string) {
    const files = { sinogram: sample(`real/${name}`) };
    const { resolved, warnings } = await plan(files, { algorithm: { method: "fbp" } });
    expect(codesOf({ warnings })).toContain("stripes-found");
    const read = (removeStripes: boolean) =>
      withScan(
        { files, params: resolved },
        options,
        async (scan) => (await rowsUnder(scan, [0], { removeStripes, stripeKinds: "all" }, "stripes"))[0],
      );
    return [await read(false), await read(true)];
  }

  test("the neutron scan's detector that fails behind the dense rod is left out there", async () => {
    const [, { values, detectors }] = await rowsOf("neutron-360.tif");
    for (let view = 300; view < 390; view++) expect(values[view * detectors + 139]).toBeNaN();
    expect(values.filter(Number.isNaN).length).toBeLessThan(0.01 * values.length);
  });

  test("the dendrites' melt is flat around the axis", async () => {
    const [before, after] = await Promise.all(
      (await rowsOf("dendrites.mat")).map(async (row) => {
        const params = { input: { bin: 4, removeStripes: false }, algorithm: { method: "fbp" } } as const;
        const { image } = await reconstruct(asArray(row), params);
        const rings = Array.from({ length: 80 }, (_, k) => {
          const around = evenAngles(90, Math.PI).map((angle) => {
            const [x, y] = [Math.cos(angle), Math.sin(angle)].map((unit) => Math.round(157 + (k + 5) * unit));
            return image[y * 315 + x];
          });
          return around.sort((a, b) => a - b)[45];
        });
        return Math.hypot(...rings.slice(3).map((level, k) => level - rings[k]));
      }),
    );
    expect(after).toBeLessThan(before / 2);
  });
});
