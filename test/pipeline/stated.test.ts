import { describe, expect, test } from "vitest";
import type { NumericArray, Parts, ScanMetadata } from "../../src/contract/arrays.ts";
import type { Params } from "../../src/contract/params.ts";
import { openFiles } from "../../src/pipeline/open/files.ts";
import { planWithSample } from "../../src/pipeline/plan/plan.ts";
import { describeScan } from "../../src/scan/scan.ts";
import { codesOf, options } from "../support/pipeline.ts";
import { asArray, body, enlarged, mapRays, scanOf } from "../support/scans.ts";

async function planWith(parts: Parts<NumericArray>, metadata: ScanMetadata, params: Params = {}) {
  const files = await openFiles({ files: parts, params }, options.limits);
  files.sinogram.metadata = metadata;
  return (await planWithSample(describeScan(files, params), options.limits)).plan;
}

describe("the unit of length", () => {
  const fan = { sourceToOrigin: 4000, sourceToDetector: 5000 };
  const plain: ScanMetadata = { unit: "mm", detectorSpacing: 0.2 };
  const sinogram = asArray(scanOf(body));

  test.each<[ScanMetadata, Params["geometry"], string | undefined, string[]]>([
    [{}, {}, undefined, []],
    [{}, { unit: "um" }, "um", []],
    [plain, {}, "mm", []],
    [plain, { detectorSpacing: 0.2 }, "mm", []],
    [plain, { detectorSpacing: 1 }, undefined, []],
    [plain, { detectorSpacing: 200, unit: "um" }, "um", []],
    [plain, { unit: "um" }, "um", ["unit-relabelled"]],
    [plain, fan, "mm", ["unit-assumed"]],
    [plain, { ...fan, unit: "mm" }, "mm", []],
    [{ unit: "mm" }, {}, undefined, []],
    [{ unit: "mm", fan }, {}, "mm", ["unit-assumed"]],
  ])("of a file with %j and the parameters %j is %s", async (metadata, geometry, unit, codes) => {
    const plan = await planWith({ sinogram }, metadata, { geometry });
    // So narrow a fan doesn't show which way it turned.
    const said = codesOf(plan).filter((code) => code !== "direction-assumed");
    expect([plan.resolved.geometry.unit, said]).toEqual([unit, codes]);
    expect((await planWith({ sinogram }, metadata, plan.resolved)).resolved).toEqual(plan.resolved);
  });

  test.each<Params>([
    { geometry: { unit: "cm", ...fan } },
    { geometry: { unit: "cm" }, image: { pixelSize: 0.02 } },
  ])("is never mixed with another: %j", (params) =>
    expect(planWith({ sinogram }, plain, params)).rejects.toThrow("give geometry.detectorSpacing 0.02."),
  );
});

describe("a file's white level", () => {
  const counts = (level: number, phantom = body, dark = 0) =>
    asArray(mapRays(scanOf(phantom), (value) => dark + level * Math.exp(-value)));
  const one = (value: number) => ({ shape: [1], values: [value] });
  const metadata = { openBeam: 60_000 };

  test("is the open beam, also where the object covers the detector", async () => {
    for (const phantom of [body, enlarged(body, 3)]) {
      const plan = await planWith({ sinogram: counts(60_000, phantom) }, metadata);
      expect(plan.resolved.input).toMatchObject({ kind: "counts", openBeam: 60_000, correctDrift: false });
      expect(codesOf(plan).join()).not.toMatch(/open-beam|kind/);
    }
  });

  test("includes the dark level", async () => {
    const plan = await planWith({ sinogram: counts(59_000, body, 1000), dark: one(1000) }, metadata);
    expect(plan.resolved.input.openBeam).toBe(59_000);
  });

  test("yields to a flat field and to parameters", async () => {
    const sinogram = counts(500);
    const plans = [
      await planWith({ sinogram, flat: one(500) }, metadata),
      await planWith({ sinogram }, metadata, { input: { openBeam: 500 } }),
      await planWith({ sinogram: asArray(scanOf(body)) }, metadata, { input: { kind: "line-integrals" } }),
    ];
    expect(plans.map(({ resolved }) => resolved.input.openBeam)).toEqual([undefined, 500, undefined]);
    expect(plans.flatMap(codesOf)).toEqual([]);
  });

  test.each([255, 30_000, 120_000])("is doubted where air reads %i", async (level) => {
    const plan = await planWith({ sinogram: counts(level) }, metadata);
    expect(plan.resolved.input.openBeam).toBe(60_000);
    expect(codesOf(plan)).toContain("open-beam-doubtful");
  });
});
