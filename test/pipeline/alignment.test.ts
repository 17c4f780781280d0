import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Params } from "../../src/contract/params.ts";
import { tiffHeader } from "../../src/formats/index.ts";
import { reconstruct } from "../../src/index.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { folder } from "../support/array-files.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { framesOf, type Rig, randomBlobs, statedOf } from "../support/leaning-scans.ts";
import { codesOf, options, plan, rowsUnder } from "../support/pipeline.ts";
import {
  asStack,
  evenAngles,
  randomPhantom,
  randomSource,
  relativeError,
  scanOf,
  withNoise,
} from "../support/scans.ts";

const frame = { rows: 32, detectors: 64 };
const blobs = randomBlobs(randomSource(5), 26, 16);
const fullTurn = evenAngles(48, 360);
const halfTurn: Rig = { ...frame, type: "parallel", angles: evenAngles(90) };
const cone: Rig = { ...frame, type: "cone", angles: fullTurn };

async function planOf(
  rig: Rig,
  geometry: Params["geometry"] = {},
  input: Params["input"] = {},
  object = blobs,
) {
  const planned = await plan(
    { sinogram: framesOf(object, rig) },
    { input, geometry: { ...statedOf(rig), ...geometry } },
  );
  return {
    ...planned.resolved.geometry,
    tilt: planned.resolved.geometry.tilt as number,
    codes: codesOf(planned),
  };
}

describe("a given tilt", () => {
  const upright: Rig = {
    ...halfTurn,
    angles: evenAngles(6),
    center: 33.2,
    centerRow: 12,
    rowSpacing: 1.5,
    noise: 0,
  };

  function rowsOf(rig: Rig, rows: number[], input: Params["input"] = {}) {
    const params = { input, geometry: { ...statedOf(rig), center: rig.center, tilt: rig.tilt } };
    return withScan({ files: { sinogram: framesOf(blobs, rig) }, params }, options, async (scan) => {
      return (await rowsUnder(scan, rows, { kind: "line-integrals" })).flatMap(({ values }) => [...values]);
    });
  }

  test.each([{}, { bin: 2 }, { detectors: { step: -1 } }])(
    "is undone with unequal pitches and %j",
    async (input) => {
      const rows = [5, 6, 7, 9];
      const truth = await rowsOf(upright, rows, input);
      const turned = await rowsOf({ ...upright, tilt: 6 }, rows, input);
      const kept = [...truth.keys()].filter((i) => !Number.isNaN(turned[i]));
      expect(kept.length).toBeGreaterThan(0.95 * truth.length);
      expect(
        relativeError(
          kept.map((i) => turned[i]),
          kept.map((i) => truth[i]),
        ),
      ).toBeLessThan(0.025);
    },
  );

  test("leaves out the rays that fall off the detector", async () => {
    const first = (await rowsOf({ ...upright, tilt: 6 }, [0])).slice(0, 64);
    expect(first.slice(5, 33).every(Number.isFinite)).toBe(true);
    expect(first.slice(45).every(Number.isNaN)).toBe(true);
  });

  test("gives a row the same values, whichever are read with it", async () => {
    const rig = { ...upright, tilt: -3 };
    const alone = await rowsOf(rig, [9]);
    const among = await rowsOf(rig, [20, 9, 10, 9]);
    expect([among.slice(6 * 64, 12 * 64), among.slice(18 * 64)]).toEqual([alone, alone]);
  });

  test("is refused for a single row", async () => {
    const sinogram = framesOf(blobs, { ...halfTurn, rows: 1 });
    await expect(plan({ sinogram }, { geometry: { tilt: 1 } })).rejects.toThrow(/single row/);
  });
});

describe("the centre and the tilt", () => {
  test.each<[string, Rig]>([
    ["a parallel half turn", { ...halfTurn, center: 34.2, tilt: 2.5 }],
    ["a stack of fans", { ...cone, type: "fan", center: 29, tilt: -1.2 }],
    ["a cone", { ...cone, center: 28.4, centerRow: 18, tilt: -1.5 }],
    ["a cone with tall pixels", { ...cone, rowSpacing: 1.4, center: 33, tilt: 7 }],
    ["a short scan", { ...cone, angles: evenAngles(70, 215), center: 33.7, tilt: 2 }],
    ["an offset detector", { ...cone, center: 11.3, tilt: 2 }],
  ])("are found in %s", async (_, rig) => {
    const { center, tilt, codes } = await planOf(rig);
    expect(Math.abs(center - (rig.center ?? 0))).toBeLessThan(0.1);
    expect(Math.abs(tilt - (rig.tilt ?? 0))).toBeLessThan(0.2);
    expect(codes).toContain("tilt-estimated");
  });

  test("come with a central row that is far from the middle, and with no other", async () => {
    const beads = randomBlobs(randomSource(6), 26, 16);
    const rowOf = async (rig: Rig) =>
      (await planOf(rig, { centerRow: undefined }, {}, beads)).centerRow as number;
    expect(await rowOf({ ...cone, center: 11.3, tilt: 2 })).toBe(15.5);
    expect(Math.abs((await rowOf({ ...cone, centerRow: 5, distance: 64 })) - 5)).toBeLessThan(3);
  });

  test("count the file's pixels, whatever is selected", async () => {
    const input = { bin: 2, detectors: { start: 61, step: -1 }, slices: { start: 2, stop: 4 } };
    const { center, tilt } = await planOf({ ...halfTurn, center: 34.2, tilt: 2.5 }, {}, input);
    expect(center).toBeCloseTo(34.2, 1);
    expect(Math.abs(tilt - 2.5)).toBeLessThan(0.15);
  });

  test("give the image of an aligned scan, and so does their `resolved`", async () => {
    const params: Params = {
      geometry: statedOf(halfTurn),
      input: { slices: { start: 6, stop: 7 } },
      algorithm: { method: "fbp" },
    };
    const leaning = framesOf(blobs, { ...halfTurn, center: 33, tilt: 9, noise: 0.002 });
    const aligned = await reconstruct(framesOf(blobs, { ...halfTurn, center: 33, noise: 0.002 }), params);
    const found = await reconstruct(leaning, params);
    const ignored = await reconstruct(leaning, { ...params, geometry: { ...params.geometry, tilt: 0 } });
    expect(relativeError(found.image, aligned.image)).toBeLessThan(
      0.6 * relativeError(ignored.image, aligned.image),
    );
    expect((await reconstruct(leaning, found.resolved)).image).toEqual(found.image);
  });
});

describe("no tilt is found", () => {
  test.each([1, 2, 3])("in aligned scans of object %i, however noisy", async (seed) => {
    const object = randomBlobs(randomSource(seed), 26, 16);
    for (const rig of [halfTurn, cone, { ...cone, angles: evenAngles(50, 215) }]) {
      expect((await planOf({ ...rig, noise: 0.02 * seed }, {}, {}, object)).tilt).toBe(0);
    }
  });

  test("in unrelated slices", async () => {
    const random = randomSource(3);
    const slices = Array.from({ length: 12 }, () => withNoise(scanOf(randomPhantom(random)), 0.01, random));
    expect((await plan({ sinogram: asStack(slices) })).resolved.geometry.tilt).toBe(0);
  });

  test("in a thin stack, which warns if it was asked for", async () => {
    const thin = { ...halfTurn, rows: 5, tilt: 2 };
    expect(await planOf(thin)).toMatchObject({
      tilt: 0,
      codes: expect.not.arrayContaining(["tilt-assumed"]),
    });
    expect(await planOf(thin, { tilt: "auto" })).toMatchObject({
      tilt: 0,
      codes: expect.arrayContaining(["tilt-assumed"]),
    });
  });
});

describe("the direction", () => {
  const clockwise = { ...cone, angles: evenAngles(48, -360) };

  test.each<[string, Rig, number]>([
    ["a cone", cone, 360],
    ["a clockwise cone", clockwise, -360],
    ["a clockwise fan", { ...clockwise, type: "fan", rows: 1 }, -360],
  ])("of %s without angles is found", async (_, rig, stop) => {
    const { angles, codes } = await planOf(rig, { angles: undefined });
    expect(angles).toEqual({ start: 0, stop, endpoint: false });
    expect(codes.filter((code) => code.startsWith("direction"))).toEqual(
      stop < 0 ? ["direction-reversed"] : [],
    );
  });

  test.each([
    [-7.5, []],
    [7.5, ["direction-reversed"]],
  ])("of a sidecar with the step %d is settled", async (step, codes) => {
    const home = mkdtempSync(join(folder, "scan-"));
    const lines = [
      "[XTekCT]",
      "Name=gear",
      "InputSeparator=_",
      "SrcToObject=128",
      "SrcToDetector=256",
      "DetectorPixelSizeX=2",
    ];
    const turn = ["WhiteLevel=1000", "Projections=48", "InitialAngle=0", `AngularStep=${step}`];
    writeFileSync(join(home, "gear.xtekct"), [...lines, ...turn].join("\n"));
    const header = tiffHeader({ size: 64, height: 32, slices: 1, pixelSize: 1 });
    const counts = framesOf(blobs, cone).values.map((value) => 1000 * Math.exp(-value));
    for (let view = 0; view < 48; view++) {
      const pixels = new Uint8Array(counts.slice(view * 2048, (view + 1) * 2048).buffer);
      writeFileSync(join(home, `gear_${1001 + view}.tif`), Buffer.concat([header, pixels]));
    }
    const planned = await plan({ sinogram: home });
    expect(planned.resolved.geometry.angles).toEqual(fullTurn);
    expect(codesOf(planned).filter((code) => code.startsWith("direction"))).toEqual(codes);
  });

  test("of stated angles stays, with a warning", async () => {
    const { angles, codes } = await planOf(clockwise, { angles: fullTurn });
    expect(angles).toEqual(fullTurn);
    expect(codes).toContain("direction-doubtful");
  });

  test("is called assumed for an object that looks the same either way", async () => {
    const ball = {
      density: 0.03,
      middle: [0, 0, 0],
      axes: [
        [0.05, 0, 0],
        [0, 0.05, 0],
        [0, 0, 0.05],
      ],
    };
    const { angles, codes } = await planOf(clockwise, { angles: undefined }, {}, [ball]);
    expect(angles).toMatchObject({ stop: 360 });
    expect(codes).toEqual(expect.arrayContaining(["direction-assumed", "angles-assumed"]));
  });
});

test.each([1, 2, 3])("a cone of object %i that is sent as fans warns, and true fans don't", async (seed) => {
  const object = randomBlobs(randomSource(seed), 26, 16);
  expect((await planOf(cone, { type: "fan" }, {}, object)).codes).toContain("cone-suspected");
  expect((await planOf({ ...cone, type: "fan" }, {}, {}, object)).codes).not.toContain("cone-suspected");
});

describeWithSamples("a real cone", () => {
  test("shows its direction, its centre and its tilt", async () => {
    const { resolved } = await plan(
      { sinogram: sample("real/cylinder-cone") },
      { geometry: { type: "cone", sourceToOrigin: 308.7, sourceToDetector: 457.7, detectorSpacing: 0.7405 } },
    );
    expect(resolved.geometry.angles).toEqual({ start: 0, stop: -360, endpoint: false });
    expect(Math.abs(resolved.geometry.center - 87.9)).toBeLessThan(0.5);
    expect(Math.abs(Number(resolved.geometry.tilt) - 0.9)).toBeLessThan(0.3);
  });
});
