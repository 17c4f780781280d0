import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openArrayFile } from "../../src/formats/index.ts";
import { type Params, reconstruct } from "../../src/index.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { codesOf, options, plan } from "../support/pipeline.ts";
import { relativeError } from "../support/scans.ts";

interface Pitfall {
  sinogram: string;
  what: string;
  parts: Record<string, string>;
  params: Params;
  truth?: string | null;
  center?: number;
  warns?: boolean;
}

async function readImage(path: string) {
  const file = await openArrayFile(path, { part: "reference", ...options });
  return file.data.read().finally(() => file.close());
}

describeWithSamples("scans with known faults", () => {
  const pitfall = (name: string) => sample(`pitfalls/${name}`);
  const tolerances: Record<string, number> = { "clean.npy": 0.03, "truncated.npy": 0.15 };

  const expected: Record<string, string[]> = {
    "transposed.npy": ["layout-transposed"],
    "radians.npy": ["angles-in-radians"],
    "full-turn.npy": ["full-turn"],
    "percent-transmission.npy": ["kind-guessed", "open-beam-estimated"],
    "dead-pixels.npy": ["dead-detectors", "bad-rays"],
    "blocked-views.npy": ["blocked-views"],
    "not-finite.npy": ["bad-rays"],
    "truncated.npy": ["object-truncated"],
  };

  test("each comes out as its case states", async () => {
    const cases: Pitfall[] = JSON.parse(readFileSync(pitfall("cases.json"), "utf8"));
    for (const { sinogram, parts, params, truth = "truth.npy", center, warns } of cases) {
      const files = Object.fromEntries(Object.entries(parts).map(([part, name]) => [part, pitfall(name)]));
      const result = await reconstruct({ sinogram: pitfall(sinogram), ...files }, params);
      if (truth) {
        const error = relativeError(result.image, await readImage(pitfall(truth)));
        expect.soft(error, sinogram).toBeLessThanOrEqual(tolerances[sinogram] ?? 0.05);
      }
      if (center)
        expect.soft(Math.abs(Number(result.resolved.geometry?.center) - center), sinogram).toBeLessThan(0.25);
      if (warns !== undefined)
        expect.soft(codesOf(result).sort(), sinogram).toEqual(warns ? expected[sinogram].sort() : []);
    }
  });
});

describeWithSamples("one sinogram in many formats", () => {
  test("each file gives the reference's image", async () => {
    const expected = (await reconstruct(sample("formats/reference.npy"))).image;
    for (const name of readdirSync(sample("formats"))) {
      const { image, resolved } = await reconstruct(sample(`formats/${name}`));
      expect.soft((await reconstruct(sample(`formats/${name}`), resolved)).image, name).toEqual(image);
      const scale = name.startsWith("x64") ? 64 : name.startsWith("counts") ? 1 / 16 : 1;
      const first = image.subarray(0, expected.length).map((value) => value / scale);
      expect.soft(relativeError(first, expected), name).toBeLessThan(1e-3);
    }
  });
});

describeWithSamples("real scans without parameters", () => {
  test("the tooth's centre is found, also from every 8th view", async () => {
    for (const params of [{}, { input: { views: { step: 8 } } }]) {
      const { resolved, slices } = await plan({ sinogram: sample("real/tooth.h5") }, params);
      expect(slices).toBe(2);
      expect(Math.abs(resolved.geometry.center - 295.8)).toBeLessThan(0.75);
    }
  });

  test("the neutron scan is raw counts over a full turn", async () => {
    const found = await plan({ sinogram: sample("real/neutron-360.tif") });
    expect(found.resolved).toMatchObject({
      input: { kind: "counts" },
      geometry: { angles: { start: 0, stop: 360, endpoint: true } },
    });
    expect(Math.abs(found.resolved.geometry.center - 245)).toBeLessThan(1);
    expect(codesOf(found)).toEqual(expect.arrayContaining(["full-turn", "dead-detectors"]));
  });

  test("an HTC2022 disc brings its fan, and shows its outline and material within 30°", async () => {
    const { resolved } = await plan(
      { sinogram: sample("real/htc2022_ta_full.mat") },
      { input: { views: { stop: 61 }, beamHardening: "disc" }, image: { size: 512, support: "disc" } },
    );
    expect(resolved.geometry).toMatchObject({ type: "fan", sourceToOrigin: 410.66 });
    expect(resolved.image.support?.radius).toBeCloseTo(35, 0);
    expect(resolved.input.beamHardening?.[2]).toBeGreaterThan(0);
  });
});
