import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { gridOf } from "../../src/contract/grid.ts";
import type { Params } from "../../src/contract/params.ts";
import { patchParams } from "../../src/contract/params-patch.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { describeScanner, openProjector, reconstruct } from "../../src/index.ts";
import { encodeSimulation, withScan } from "../../src/pipeline/index.ts";
import { sketchOf } from "../../src/pipeline/sketch.ts";
import { parseNpy } from "../support/api.ts";
import { folder } from "../support/array-files.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { beaded, orbitScan, source } from "../support/orbits.ts";
import { check, inspect, options, plan } from "../support/pipeline.ts";
import { relativeError } from "../support/scans.ts";

const doubtsOf = ({ warnings }) =>
  warnings.filter(({ grade }) => grade === "doubt").map(({ detail }) => detail);
const input = { kind: "line-integrals" } as const;
/** It spares the study. */
const algorithm = { adaptive: false, maxIterations: 12 };

function saved(name: string, content: string | Uint8Array) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describeWithSamples("the sample orbits", () => {
  const casesIn = (group: string) =>
    JSON.parse(readFileSync(sample(`${group}/cases.json`), "utf8")).map((own) => ({ ...own, folder: group }));
  test.each([...casesIn("orbits"), ...casesIn("reports").filter(({ group }) => group === "orbits")])(
    "$what",
    async (own) => {
      const path = (name?: string) => name && sample(`${own.folder}/${name}`);
      const result = await reconstruct(
        { sinogram: path(own.sinogram), vectors: path(own.vectors) },
        own.params,
      );
      if (own.orDoubts && doubtsOf(result).length > 0) return;
      expect(doubtsOf(result)).toEqual([]);
      expect(relativeError(result.image, parseNpy(readFileSync(path(own.truth))).values)).toBeLessThan(
        own.limit,
      );
    },
  );
});

const circle = orbitScan({ image: { size: 32 }, views: 40, rows: 32, geometry: source });
const helix = orbitScan({
  image: { size: 32, depth: 96 },
  phantom: beaded(3, 40),
  views: 240,
  geometry: { ...source, helixFeed: -0.75 },
});
const plate = orbitScan({
  image: { size: 40, depth: 14 },
  phantom: beaded(0.35),
  views: 48,
  detectors: 46,
  geometry: { slant: -35, center: 24.3 },
});

const changed = (
  vectors: typeof circle.vectors,
  change: (value: number, column: number, view: number) => number,
) => ({
  ...vectors,
  values: vectors.values.map((value, n) => change(value, n % 12, Math.floor(n / 12))),
});

describe("a plain circle", async () => {
  const byParams = await reconstruct(circle.sinogram, circle.params);
  const { image } = circle.params;

  test("gives the same volume from its vectors, and again from their `resolved`", async () => {
    const files = {
      sinogram: circle.sinogram,
      vectors: changed(circle.vectors, (value) => +value.toFixed(6)),
    };
    const result = await reconstruct(files, { input, image });
    expect(relativeError(result.image, byParams.image)).toBeLessThan(0.01);
    expect((await reconstruct(files, result.resolved)).image).toEqual(result.image);
  });

  test.each([
    ["y", 1],
    ["z", 2],
  ])("is mirrored in %s with its vectors", async (_, axis) => {
    const vectors = changed(circle.vectors, (value, column) => (column % 3 === axis ? -value : value));
    const result = await reconstruct({ sinogram: circle.sinogram, vectors }, { input, image });
    const { size = 0 } = image ?? {};
    const back = result.image.map((_, n) => result.image[n ^ (31 * size ** axis)]);
    expect([doubtsOf(result), relativeError(back, byParams.image) < 0.08]).toEqual([[], true]);
  });

  test("takes a depth and voxels of another size", async () => {
    const other = { size: 24, pixelSize: 1 / 12, depth: 9 };
    const result = await reconstruct(circle.sinogram, { ...circle.params, image: other });
    expect(relativeError(result.image, orbitScan({ image: other, geometry: source }).reference)).toBeLessThan(
      0.16,
    );
  });
});

describe("a helix", async () => {
  const whole = await reconstruct(
    saved("helix.npz", encodeSimulation({ ...helix, sinogram: helix.sinogram.values })),
  );
  const like = (changes: object) => reconstruct(helix.sinogram, patchParams(whole.resolved, changes));

  test("comes whole from a simulation's file, with a measure of trust", () => {
    expect([whole.shape, doubtsOf(whole)]).toEqual([[96, 32, 32], []]);
    expect(relativeError(whole.image, helix.reference)).toBeLessThan(0.16);
    expect(whole.metrics.slices[0].trust?.heldOutError).toBeLessThan(0.1);
  });

  test("is nearly the same in blocks, and in a trial of a region", async () => {
    const cut = await like({ image: { blockSlices: 70 } });
    expect(cut.metrics.slices[0].block?.stop).toBeLessThan(60);
    expect(relativeError(cut.image, whole.image)).toBeLessThan(0.03);
    const trial = await like({
      input: { slices: { start: 60, stop: 61 } },
      image: { region: { rows: { start: 8, stop: 20 } } },
    });
    expect(
      relativeError(trial.image, whole.image.subarray(60 * 1024 + 8 * 32, 60 * 1024 + 20 * 32)),
    ).toBeLessThan(0.03);
  });

  test("gets a grid of cubes that holds what its views cover, and a sketch of that", async () => {
    const files = { sinogram: helix.sinogram, vectors: helix.vectors };
    const planned = await plan(files, { input: { ...input, bin: 2 }, algorithm });
    expect(Math.abs(planned.slices - 49)).toBeLessThan(3);
    expect(gridOf(planned)).toMatchObject({ voxelSize: { x: 0.125, z: 0.125 }, scanRows: planned.slices });
    const { grid, values } = await withScan({ files, params: planned.resolved }, options, (scan) =>
      sketchOf(scan, planned, options),
    );
    expect([grid.voxel, Math.max(...values) > 0.7]).toEqual([[4, 4, 4], true]);
  });

  test.each<[Params, RegExp]>([
    [{ geometry: { helixFeed: 0.75 } }, /geometry.helixFeed -0.75/],
    [{ geometry: { helixFeed: -0.9 } }, /geometry.helixFeed -0.7/],
    [{ geometry: { center: 18.5 } }, /geometry.center 1[56]/],
  ])("is doubted under %j", async (wrong, remedy) => {
    expect(
      doubtsOf(await inspect({ sinogram: helix.sinogram }, patchParams(helix.params, wrong)))[0],
    ).toMatch(remedy);
  });

  test("is refused for FBP, and without angles", async () => {
    const refused = (changes: object) =>
      expect(check({ sinogram: helix.sinogram }, patchParams(helix.params, changes))).rejects;
    await refused({ algorithm: { method: "fbp" } }).toThrow(/no sound weighting.*changes its height/);
    await refused({ geometry: { angles: null } }).toThrow(/helix needs its angles/);
  });
});

describe("a slanted beam", () => {
  test.each([-35, undefined])("has its centre found, and a slant of %s too", async (slant) => {
    const result = await reconstruct(plate.sinogram, {
      input,
      image: plate.params.image,
      geometry: { detectorSpacing: 0.05, slant },
    });
    expect(doubtsOf(result)).toEqual([]);
    expect(Math.abs(Number(result.resolved.geometry?.center) - 24.3)).toBeLessThan(0.1);
    expect(Math.abs(Number(result.resolved.geometry?.slant) + 35)).toBeLessThan(1.5);
    expect(relativeError(result.image, plate.reference)).toBeLessThan(0.33);
  });

  test("keeps the values of a plate that is far wider than the detector", async () => {
    const phantom = [{ value: 1, a: 9, b: 9, c: 0.25 }, ...beaded(0.3).slice(1)];
    const scan = orbitScan({ image: { size: 40, depth: 10 }, phantom, geometry: { slant: 35 } });
    const result = await reconstruct(scan.sinogram, scan.params);
    expect([doubtsOf(result), result.resolved.image?.depthMargin]).toEqual([[], 0]);
    expect(relativeError(result.image, scan.reference)).toBeLessThan(0.15);
  });

  test.each([
    ["a cone", { ...source, slant: 4 }],
    ["a parallel beam", { slant: 4 }],
    ["a curved cone", { ...source, detectorShape: "curved" }],
    ["a short scan", { ...source, slant: 2, angles: { stop: 220 } }],
  ] as const)("gives FBP of %s its values", async (_, geometry) => {
    const scan = orbitScan({ image: { size: 40, depth: 9 }, views: 90, geometry });
    const { image } = await reconstruct(scan.sinogram, { ...scan.params, algorithm: { method: "fbp" } });
    const total = (values: Float32Array) =>
      values.reduce((sum, value, n) => sum + (scan.reference[n] ? value : 0), 0);
    expect(relativeError(image, scan.reference)).toBeLessThan(0.2);
    expect(Math.abs(total(image) / total(scan.reference) - 0.96)).toBeLessThan(0.04);
  });

  test("is refined against a coarse copy where it is wide, also in pieces", async () => {
    const scan = orbitScan({
      image: { size: 144, depth: 44 },
      phantom: beaded(0.35),
      rows: 64,
      views: 60,
      geometry: { ...source, slant: 12 },
    });
    const whole = await reconstruct(scan.sinogram, scan.params);
    expect([doubtsOf(whole), relativeError(whole.image, scan.reference) < 0.15]).toEqual([[], true]);
    const part = await reconstruct(
      scan.sinogram,
      patchParams(whole.resolved, { input: { slices: { start: 20, stop: 22 } }, image: { blockWidth: 72 } }),
    );
    expect(relativeError(part.image, whole.image.subarray(20 * 144 ** 2, 22 * 144 ** 2))).toBeLessThan(0.04);
  });
});

test.each(["fan", "cone"] as const)("a curved %s has its centre found, and is solved", async (type) => {
  const geometry = { type, sourceToOrigin: 2.2, sourceToDetector: 4.4, detectorShape: "curved" } as const;
  const [size, depth] = type === "fan" ? [64] : [40, 8];
  const scan = orbitScan({
    image: { size, depth },
    phantom: beaded(1).map(({ c, ...rod }) => rod),
    detectors: size + 6,
    rows: depth,
    views: 60,
    geometry: { ...geometry, center: size / 2 + 4.2 },
  });
  const result = await reconstruct(scan.sinogram, patchParams(scan.params, { geometry: { center: null } }));
  expect(doubtsOf(result)).toEqual([]);
  expect(Math.abs(Number(result.resolved.geometry?.center) - size / 2 - 4.2)).toBeLessThan(0.15);
  expect(relativeError(result.image, scan.reference)).toBeLessThan(0.17);
});

describe("vectors", () => {
  const { sinogram, vectors } = helix;
  const params: Params = { input, image: helix.params.image };
  const inView = (view: number, own: (column: number, value: number) => number) =>
    changed(vectors, (value, column, at) => (at === view ? own(column, value) : value));

  test.each([
    [{ shape: [239, 12], values: vectors.values.slice(12) }, /239 views.* view 239 has no vectors/],
    [{ shape: [480, 6], values: vectors.values }, /\(views, 12\)/],
    [
      inView(7, (column, value) => (column === 4 ? Number.NaN : value)),
      /view 7 .*number 5 of the twelve is NaN/,
    ],
    [
      inView(8, (column, value) => (column > 8 ? vectors.values[8 * 12 + column - 3] : value)),
      /view 8 .*steps are parallel/,
    ],
    [
      inView(120, (column, value) => (column < 2 ? value / 10 : value)),
      /source of view 120.* inside the volume/,
    ],
    [
      inView(9, (column, value) =>
        column < 6 && column % 3 < 2
          ? value + (3 * vectors.values[9 * 12 + 6 + (column % 3)]) / 0.125
          : value,
      ),
      /view 9 .*miss the volume/,
    ],
    [
      changed(vectors, (value, column) => (column === 2 || column === 5 ? value + 50 : value)),
      /miss the volume: they see the heights/,
    ],
  ])("are refused with the view and the cause: %#", async (bad, cause) => {
    await expect(check({ sinogram, vectors: bad }, params)).rejects.toThrow(cause);
  });

  test("leave no room for parameters that say otherwise", async () => {
    await expect(check({ sinogram, vectors }, { geometry: { center: 12 } })).rejects.toThrow(
      /geometry.center says otherwise/,
    );
  });

  test.each([
    [changed(vectors, (value, column) => (column > 8 ? -value : value)), /negate the step to the next row/],
    [
      changed(vectors, (value, column, view) =>
        column >= 3 && column < 6 ? value + 2 * vectors.values[12 * view + column + 3] : value,
      ),
      /middle by -(2|1\.9).* columns/,
    ],
  ])("that don't fit are doubted, and kept: %#", async (wrong, remedy) => {
    const inspection = await inspect({ sinogram, vectors: wrong }, params);
    expect(doubtsOf(inspection)[0]).toMatch(remedy);
    expect(inspection.resolved.geometry).toEqual({ type: "cone" });
    expect(atob(inspection.orbit.split(",")[1])).toMatch(/240 views of a cone beam/);
  });

  const rows = Array.from({ length: 240 }, (_, view) => vectors.values.slice(12 * view, 12 * view + 12));
  const raysIn = (name: string, content: string | Uint8Array, given: Params = {}) =>
    withScan(
      { files: { sinogram, vectors: saved(name, content) }, params: given },
      options,
      (scan) => scan.vectors?.vectors ?? [],
    );

  test.each([
    ["plain.geom", `# source, middle, u, v\n${rows.map((row) => row.join(" ")).join("\n")}`],
    ["pandas.csv", [["", ...rows[0].keys()], ...rows.map((row, view) => [view, ...row])].join("\r\n")],
    ["german.csv", `\ufeff${rows.map((row) => row.join(";").replaceAll(".", ",")).join("\n")}`],
    ["list.json", JSON.stringify(rows)],
    [
      "columns.npy",
      encodeNpy(
        [12, 240],
        Float32Array.from(vectors.values, (_, n) => rows[n % 240][Math.floor(n / 240)]),
      ),
    ],
  ])("are read from %s", async (name, content) => {
    expect(relativeError(await raysIn(name, content), vectors.values)).toBeLessThan(1e-6);
  });

  test("are read from RTK's file, and cast points as its matrices do", async () => {
    const view =
      "<Projection><GantryAngle>30</GantryAngle><ProjectionOffsetX>-3</ProjectionOffsetX><ProjectionOffsetY>1</ProjectionOffsetY></Projection>";
    const distances =
      "<SourceToIsocenterDistance>100</SourceToIsocenterDistance><SourceToDetectorDistance>150</SourceToDetectorDistance>";
    const xml = `<?xml version="1.0"?>\n<!DOCTYPE RTKGEOMETRY>\n<RTKThreeDCircularGeometry version="3">${distances}${view.repeat(240)}</RTKThreeDCircularGeometry>`;
    const [sin, cos] = [0.5, Math.sqrt(0.75)];
    // The source lies on the gantry's turned z, and the detector's columns run along its x.
    const wanted = [
      100 * sin,
      -100 * cos,
      0,
      -50 * sin - 3 * cos,
      50 * cos - 3 * sin,
      1,
      0.5 * cos,
      0.5 * sin,
      0,
      0,
      0,
      0.5,
    ];
    expect(
      relativeError(
        (await raysIn("geometry.xml", xml, { geometry: { detectorSpacing: 0.5 } })).slice(0, 12),
        wanted,
      ),
    ).toBeLessThan(1e-9);
    await expect(raysIn("cut.xml", xml.slice(0, -40))).rejects.toThrow(/XML is broken/);
  });
});

describe("the library's parts", () => {
  const { geometry, image } = plate.params;

  test("project as the scanner does, and back", () => {
    const projector = openProjector(describeScanner(plate.sinogram.shape, { geometry, image }));
    const [rays, spread] = [projector.forward(plate.reference), projector.back(plate.sinogram.values)];
    projector.close();
    const dot = (a: Float32Array, b: Float32Array) => a.reduce((sum, value, n) => sum + value * b[n], 0);
    expect(relativeError(rays, plate.sinogram.values)).toBeLessThan(0.06);
    expect(dot(rays, plate.sinogram.values) / dot(plate.reference, spread)).toBeCloseTo(1, 5);
  });

  test("refuse an unknown option", async () => {
    await expect(reconstruct(circle.sinogram, {}, { threads: 2 })).rejects.toThrow(/unknown key "threads"/);
    await expect(reconstruct(circle.sinogram, {}, { limits: { memory: 2 } })).rejects.toThrow(
      /unknown key "memory"/,
    );
    expect(() =>
      openProjector(describeScanner(plate.sinogram.shape, { geometry }), { kernal: "wasm" }),
    ).toThrow(/kernal/);
  });
});
