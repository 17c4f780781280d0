import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { locationOf } from "../../src/formats/tree/location.ts";
import { reconstruct } from "../../src/index.ts";
import { casesOf, expectToHold } from "../support/cases.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { codesOf, inspect, plan } from "../support/pipeline.ts";
import { drawScan, errorOf, type Fault, scanned } from "../support/spoiled-scans.ts";

const scan = {
  ...drawScan(10),
  views: 100,
  detectors: 96,
  center: 47.5,
  span: 180,
  photons: 3e4,
  hasAngles: false,
};
const doubtsIn = ({ warnings }) => warnings.filter(({ grade }) => grade === "doubt");
const valuesOf = ({ warnings }, code: string) => warnings.find((one) => one.code === code)?.values;

async function run(fault: Fault, drawn = scan, more = {}) {
  const { files, params } = scanned(drawn, fault);
  const result = await reconstruct(files, { ...params, ...more });
  return { ...result, files, error: errorOf(drawn, result) };
}

const lost: Fault = { place: (view) => ((view + (view < 40 ? 0 : 5)) * 100) / 105 };
const dip: Fault = { value: (p, view) => p + (view >= 20 && view < 26 ? 0.5 : 0) };

describe("a fault that nobody named", async () => {
  const sound = await run({});

  test("is not seen in a sound scan, whose guessed range is reported", () => {
    expect(sound.warnings).toMatchObject([{ code: "angles-estimated", values: { degrees: 180 } }]);
    expect(sound.resolved.input).toMatchObject({
      viewLevels: {},
      beamHardening: [0, 1],
      align: false,
      removeStripes: false,
    });
  });

  test.each<[string, Fault, string, object]>([
    [
      "a range of 252°",
      { place: (view) => 1.4 * view },
      "angles-estimated",
      { degrees: expect.closeTo(252, 0) },
    ],
    ["five lost frames", lost, "views-respaced", { first: 39, last: 40, lost: 5 }],
    ["a dip of the beam", dip, "views-levelled", { views: [20, 21, 22, 23, 24, 25] }],
    [
      "a flat among the views",
      { value: (p, view) => (view === 70 || view === 71 ? 0 : p) },
      "views-levelled",
      { views: [70, 71] },
    ],
    [
      "hardening",
      { value: (p) => (Math.sqrt(1 + 0.8 * p) - 1) / 0.4 },
      "hardening-undone",
      { coefficient: expect.closeTo(0.2, 1) },
    ],
    ["jitter", { shift: (view) => (view % 2 ? 1.5 : -1.5) * (view % 3 ? 1 : 0.4) }, "views-aligned", {}],
    ["stripes", { value: (p, _, d) => p + (d % 17 === 3 ? 0.08 : 0) }, "stripes-found", undefined],
  ])("%s is mended and told, and `resolved` repeats it", async (_, fault, code, values) => {
    const result = await run(fault);
    expect(doubtsIn(result)).toEqual([]);
    expect(codesOf(result)).toContain(code);
    expect(valuesOf(result, code) ?? {}).toMatchObject(values ?? {});
    expect(result.error).toBeLessThan(1.8 * sound.error);
    expect((await reconstruct(result.files, result.resolved)).image).toEqual(result.image);
  });

  test("is only doubted where the user has stated otherwise, with its views", async () => {
    const skipped = await run({ ...lost, hasAngles: true });
    expect(skipped.resolved.geometry.angles).toMatchObject({ start: 0, stop: 180 });
    expect(valuesOf(skipped, "poor-fit").causes[0]).toMatch(/frames were lost.* in view 40:/);
    const dipped = await run(dip, scan, { input: { viewLevels: {} } });
    expect(dipped.resolved.input.viewLevels).toEqual({});
    expect(valuesOf(dipped, "poor-fit").causes[0]).toMatch(/in views 20 to 25/);
  });

  test("shows in the evidence of an inspection", async () => {
    const { files, params } = scanned(scan, dip);
    const { evidence } = await inspect(files, params);
    expect(evidence.views.filter((_, i) => evidence.offsets[i] - evidence.offsets[50] > 0.4)).toEqual([
      20, 21, 22, 23, 24, 25,
    ]);
    expect(evidence.unexplained).toBeLessThan(1.5 * evidence.noise);
    expect(
      Buffer.from(evidence.picture.split(",")[1], "base64")
        .toString()
        .match(/<polyline/g),
    ).toHaveLength(4);
  });
});

test.each([180, 360])("a thin wall around the axis survives the removal of rings over %d°", async (span) => {
  const bodies = [
    [1, 0.7, 0.7, 9, 0, 0, 0, 0],
    [3, 0.4, 0.4, 9, 0, 0, 0, 0],
    [-3, 0.38, 0.38, 9, 0, 0, 0, 0],
    [1, 0.1, 0.1, 9, 0.5, 0.1, 0, 0],
  ];
  const walled = { ...scan, span, bodies, hasAngles: true };
  const alike = { algorithm: { blur: 0, steering: 0, strength: 1.3 } };
  const [plain, striped] = [
    await run({}, walled, alike),
    await run({ value: (p, _, d) => p + (d === 22 || d === 58 ? 0.1 : 0) }, walled, alike),
  ];
  expect([codesOf(plain), codesOf(striped)]).toEqual([[], ["stripes-found"]]);
  expect(striped.error).toBeLessThan(1.15 * plain.error);
});

test("ends that only read a little off get no margin, and an object that leaves the detector does", async () => {
  const shaded = await run({ value: (p, _, d) => p + (d < 3 ? 0.12 : 0) }, scan, {
    input: { removeStripes: false, correctDrift: false },
  });
  expect(shaded.resolved.image.margin).toBe(0);
  const leg = [1, 0.12, 0.12, 9, 1.1, 0, 0, 0];
  expect((await run({}, { ...scan, bodies: [...scan.bodies, leg] })).resolved.image.margin).toBeGreaterThan(
    4,
  );
});

test("levels of the wrong length are refused with the remedy", async () => {
  await expect(run({}, scan, { input: { viewLevels: { gains: [1, 1] } } })).rejects.toThrow(
    /has 2 values, but the file has 100 views/,
  );
});

describeWithSamples("faults that users report", () => {
  test.each(casesOf("reports", ["guesses", "views"]))("$sinogram", expectToHold);

  test("the molar's range is found", async () => {
    const found = await inspect({ sinogram: sample("real/molar-short-scan") });
    expect(Math.abs(found.resolved.geometry.angles.stop - 237)).toBeLessThan(3);
    expect(doubtsIn(found)).toEqual([]);
  });

  test("the cylinder's first 300 frames get their true range", async () => {
    const folder = sample("real/cylinder-cone");
    const frames = readdirSync(folder)
      .filter((name) => /\.tiff?$/.test(name))
      .sort()
      .slice(0, 300);
    const geometry = {
      type: "cone",
      sourceToOrigin: 308.7,
      sourceToDetector: 457.7,
      detectorSpacing: 0.7405,
    } as const;
    const { resolved } = await plan(
      { sinogram: locationOf(frames.map((name) => join(folder, name))) },
      { geometry },
    );
    expect(Math.abs(resolved.geometry.angles.stop + 300)).toBeLessThan(1.5);
  });
});
