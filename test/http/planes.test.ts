import sharp from "sharp";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import type { RequestThreads } from "../../src/jobs/request-threads.ts";
import { VolumeReader } from "../../src/jobs/volume-reader.ts";
import { type Api, apiAt, discScan, parseNpy } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
let api: Api;
let path: string;
let stack: Float32Array;

/** Twelve slices of 24 × 24 voxels that are three times as tall as they are wide. */
beforeAll(async () => {
  service = await startTestService();
  api = apiAt(service.url);
  const { id } = await api.run(discScan({ detectors: 24, slices: 12 }), {
    geometry: { rowSpacing: 3 },
    algorithm: { method: "fbp" },
  });
  path = `/v1/jobs/${id}/image`;
  stack = parseNpy(await api.npy(id)).values;
});
afterAll(() => service.stop());

const greys = async (query: string) =>
  sharp(await api.bytes(`${path}?${query}`))
    .extractChannel(0)
    .raw()
    .toBuffer({ resolveWithObject: true });

const [slices, pixels] = [
  [1, 4, 7, 10],
  [3, 9, 15, 21],
];
it.each([
  ["z", [5], pixels, pixels],
  ["y", slices, [5], pixels],
  ["x", slices, pixels, [5]],
])("picks a coarse plane across %s from the middles of equal parts", async (axis, zs, ys, xs) => {
  const picked = zs.flatMap((z) => ys.flatMap((y) => xs.map((x) => stack[(z * 24 + y) * 24 + x])));
  const query = `${path}?format=npy&axis=${axis}&slice=5`;
  expect(parseNpy(await api.bytes(`${query}&maxSide=4`))).toEqual({
    shape: [4, 4],
    values: Float32Array.from(picked),
  });
  expect(await api.bytes(`${query}&maxSide=24`)).toEqual(await api.bytes(query));
});

it("stretches a side view's PNG only if asked, by repeating its lines", async () => {
  const [plain, square] = [await greys("axis=y"), await greys("axis=y&squarePixels=true")];
  expect([plain.info.height, square.info.height, square.info.width]).toEqual([12, 36, 24]);
  expect(square.data.subarray(24 * 17, 24 * 18)).toEqual(plain.data.subarray(24 * 5, 24 * 6));
  expect((await greys("squarePixels=true")).data).toEqual((await greys("")).data);
  expect((await greys("axis=x&squarePixels=true&maxSide=4")).info).toMatchObject({ height: 6, width: 4 });
});

it.each([
  "format=npy&maxSide=4",
  "format=tiff&slice=0&maxSide=4",
  "maxSide=0",
  "format=npy&squarePixels=true",
])("refuses %s", (query) => expectProblem(api.get(`${path}?${query}`), 400, "invalid-parameter"));

it("stops reading a side view that nobody waits for", async () => {
  const client = new AbortController();
  const run = vi.fn(async () => {
    client.abort();
    return new Float32Array();
  });
  const reader = new VolumeReader({ run } as unknown as RequestThreads["quick"]);
  const volume = { folder: "none", slices: 1024, height: 1024, width: 1024, missing: [] };
  await expect(reader.sideView(volume, "x", 0, client.signal)).rejects.toThrow("aborted");
  expect(run).toHaveBeenCalledOnce();
});
