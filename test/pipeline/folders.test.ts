import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { expect, it } from "vitest";
import type { Location } from "../../src/contract/arrays.ts";
import { defaultScanLimits } from "../../src/contract/limits.ts";
import type { Params } from "../../src/contract/params.ts";
import { inspectScan, planScan, withScan } from "../../src/pipeline/index.ts";
import { save } from "../support/array-files.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { filesIn, zipOf } from "../support/folders.ts";
import { solvedSlices } from "../support/pipeline.ts";

const options = { limits: defaultScanLimits };
const quick: Params = { algorithm: { method: "fbp" } };

function at(name: string): Location {
  const path = sample(name);
  return { paths: [path], root: statSync(path).isDirectory() ? path : dirname(path) };
}

/** An upload of a folder, of the folder that a file lies in with its companions, or of the file alone. */
function zipped(name: string) {
  const path = sample(`folders/${name}`);
  if (name.endsWith(".zip")) return path;
  const isAlone = !name.includes("/") && statSync(path).isFile();
  return save(
    zipOf(isAlone ? { [basename(path)]: readFileSync(path) } : filesIn(at(`folders/${name}`).root)),
  );
}

const solve = (sinogram: string | Location, params = quick) =>
  withScan({ files: { sinogram }, params }, options, async (scan) => {
    const plan = await planScan(scan, options);
    const image: number[] = [];
    for (const solved of await solvedSlices(scan, plan, { start: 0, stop: plan.slices }, options))
      image.push(...solved.image);
    return { ...plan, image };
  });

const inspect = (name: string) =>
  withScan({ files: { sinogram: at(name) }, params: quick }, options, (scan) => inspectScan(scan, options));

const norm = (values: number[]) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0));
const distance = (a: number[], b: number[]) => norm(b.map((value, i) => value - a[i])) / norm(b);

describeWithSamples("scans as scanners leave them", () => {
  const list = sample("folders/cases.json");
  const cases: { path: string; sameAs?: string; names?: string }[] = existsSync(list)
    ? JSON.parse(readFileSync(list, "utf8"))
    : [];

  it.each(cases)("$path holds as a path and as a ZIP", async ({ path, sameAs, names }) => {
    for (const source of [at(`folders/${path}`), zipped(path)]) {
      if (sameAs) {
        const [found, tidy] = [await solve(source), await solve(at(`folders/${sameAs}`))];
        expect(distance(found.image, tidy.image)).toBeLessThan(0.01);
        expect((await solve(source, found.resolved)).image).toEqual(found.image);
      } else {
        const said = await solve(source).then(({ warnings }) => JSON.stringify(warnings), String);
        expect(said).toContain(names);
      }
    }
  });

  it("a missing frame shifts no angle", async () => {
    const [found, tidy] = [
      await solve(at("folders/missing-frame"), {}),
      await solve(at("folders/even.h5"), {}),
    ];
    expect(found.views).toBe(36);
    expect(distance(found.image, tidy.image)).toBeLessThan(0.05);
  });

  it("the pin's angles are matched to its frames", async () => {
    const { resolved, files, warnings } = await inspect("real/pin-tiffs");
    expect(resolved.input).toMatchObject({
      series: "raw",
      flatSeries: "flat_00001.tiff",
      darkSeries: "dark_00001.tiff",
    });
    expect(files.map(({ role, count }) => `${count} ${role}`)).toEqual([
      "91 projections",
      "1 flats",
      "1 darks",
      "1 angles",
    ]);
    const angles = resolved.geometry.angles as number[];
    expect([angles.length, angles[0], Math.round(10 * angles[90])]).toEqual([91, -88.2, 918]);
    expect(warnings.map(({ code }) => code)).toContain("angles-trimmed");
  });

  it.each([
    ["real/cylinder-cone", [360, 175, 175]],
    ["real/needle-tilt-series", [91, 64, 64]],
    ["real/diad-nexus", [3001, 22, 26]],
  ])("%s opens", async (name, shape) => {
    expect((await inspect(name)).shape).toEqual(shape);
  });
});
