import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { encodeNpy } from "../../src/formats/index.ts";
import { discScan, parseNpy, sweeps } from "../support/api.ts";
import { labScan } from "../support/lab-scan.ts";
import { beaded, orbitScan, source } from "../support/orbits.ts";
import { relativeError } from "../support/scans.ts";
import { deployment } from "./deployment.ts";

it("a region has its own shape from every side, and its files state its place", async () => {
  const { api } = await (await deployment("embedded")).start("serve");
  const scan = discScan({ slices: 3, detectors: 24 });
  const region = { rows: { start: 5, stop: 12 }, columns: { start: 9, stop: 20 } };
  const [whole, part] = [
    await api.run(scan, sweeps(2)),
    await api.run(scan, { ...sweeps(2), image: { region } }),
  ];
  expect([part.imageShape, part.grid?.origin]).toEqual([[3, 7, 11], { z: 0, y: 5, x: 9 }]);
  const all = parseNpy(await api.npy(whole.id)).values;
  const at = (k: number, i: number, j: number) => all[(k * 24 + 5 + i) * 24 + 9 + j];
  const plane = async (query: string) =>
    parseNpy(await api.bytes(`/v1/jobs/${part.id}/image?format=npy&${query}`));
  const table = (height: number, width: number, value: (a: number, b: number) => number) => ({
    shape: [height, width],
    values: new Float32Array(height * width).map((_, n) => value(Math.floor(n / width), n % width)),
  });
  expect(await plane("slice=1")).toMatchObject(table(7, 11, (i, j) => at(1, i, j)));
  expect(await plane("axis=y&slice=6")).toMatchObject(table(3, 11, (k, j) => at(k, 6, j)));
  expect(await plane("axis=x&slice=10")).toMatchObject(table(3, 7, (k, i) => at(k, i, 10)));
  await api.get(`/v1/jobs/${part.id}/image?axis=y&slice=7`).expect(400);
  expect(String(await api.bytes(`/v1/jobs/${part.id}/image?format=tiff`))).toMatch(
    /xorigin=-9\nyorigin=-5\n/,
  );
  const png = await api.bytes(`/v1/jobs/${part.id}/image`);
  expect([png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([11, 7]);
});

it("a long cone is sketched first, and a cancel keeps that for a look", async () => {
  const { start, dataDir } = await deployment("embedded");
  const { api } = await start("serve");
  const scan = labScan(96, 60, { inclusions: 20 });
  const { shape, values } = scan.sinogram();
  const { id } = await api.submit(Buffer.from(encodeNpy(shape, values)), {
    geometry: { ...scan.geometry, angles: { start: 0, stop: 360 } },
    input: { slices: { start: 90, stop: 20, step: -2 } },
    image: { region: { rows: { start: 10 } } },
    algorithm: { preset: "paper", acceptance: false, maxIterations: 10_000 },
  });
  await api.until(id, ({ progress }) => progress.hasSketch);
  await api.cancel(id);
  const image = `/v1/jobs/${id}/image`;
  expect((await api.get(`${image}?partial=true`).expect(409)).body.detail).toContain("sketch=true");
  const sketch = parseNpy(await api.bytes(`${image}?format=npy&sketch=true`));
  expect(sketch.shape).toEqual([35, 86, 96]);
  for (const place of [5, 21, 34]) {
    const slice = sketch.values.subarray(place * 86 * 96, (place + 1) * 86 * 96);
    expect(relativeError(slice, scan.truth(90 - 2 * place).subarray(10 * 96))).toBeLessThan(0.25);
  }
  for (const query of ["", "&axis=x", "&format=tiff16", "&format=zarr"])
    expect(
      (await api.get(`${image}?sketch=true${query}`).expect(200)).headers["content-disposition"],
    ).toContain("partial");
  await api.get(`/v1/jobs/${id}/preview`).expect(200);
  expect(existsSync(join(dataDir, "jobs", id, "sketch"))).toBe(true);
});

it("a helix comes with its vectors, as a trial of its middle slice and then whole", async () => {
  const { api } = await (await deployment("embedded")).start("serve");
  const scan = orbitScan({
    image: { size: 24, depth: 60 },
    phantom: beaded(2.5),
    geometry: { ...source, helixFeed: 1 },
  });
  const vectors = Buffer.from(encodeNpy(scan.vectors.shape, Float32Array.from(scan.vectors.values)));
  const trial = (
    await api
      .upload(Buffer.from(encodeNpy(scan.sinogram.shape, scan.sinogram.values)), { image: scan.params.image })
      .attach("vectors", vectors, "orbit.npy")
      .query({ trial: true })
      .set("Prefer", "wait=100")
  ).body;
  expect(trial).toMatchObject({
    state: "succeeded",
    files: { vectors: {} },
    grid: { sliceNumbers: [30], scanRows: 60 },
  });
  const { id } = (await api.post(`/v1/jobs/${trial.id}/rerun?from=resolved`).send({}).expect(202)).body;
  expect((await api.finished(id)).imageShape).toEqual([60, 24, 24]);
  expect(relativeError(parseNpy(await api.npy(id)).values, scan.reference)).toBeLessThan(0.2);
});
