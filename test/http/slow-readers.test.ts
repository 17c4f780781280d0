import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Downloads } from "../../src/jobs/downloads.ts";
import { type Api, apiAt, discScan, sweeps } from "../support/api.ts";
import { eventually } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

const MiB = 2 ** 20;

describe("a download of 32 MiB", () => {
  let service: TestService;
  let api: Api;
  let path: string;
  beforeAll(async () => {
    service = await startTestService({ env: { PROXTOMO_DOWNLOAD_IDLE_SECONDS: "1" } });
    api = apiAt(service.url);
    const { id } = await api.run(discScan({ slices: 8 }), {
      ...sweeps(1),
      image: { size: 1024, pixelSize: 0.02 },
    });
    path = `/v1/jobs/${id}/image?format=`;
  });
  afterAll(() => service.stop());

  const begin = async (format: string): Promise<IncomingMessage> =>
    (
      await once(
        get(service.url + path + format, { agent: false }).on("error", () => {}),
        "response",
      )
    )[0];

  it("is ended when its client stops reading", async () => {
    const response = await begin("npy");
    await eventually(() => service.logLines.some((line) => line.includes("stopped reading")), 20);
    await expect(buffer(response)).rejects.toThrow();
  });

  it("reaches a slow client whole, however long that takes", async () => {
    const chunks: Buffer[] = [];
    for await (const chunk of await begin("npy")) if (chunks.push(chunk) % 4 === 0) await sleep(25);
    expect(Buffer.concat(chunks).equals(await api.bytes(`${path}npy`))).toBe(true);
  });

  it.each(["tiff16", "tiff-series", "zarr"])(
    "has the same bytes as %s in the small pieces of a crowd",
    async (format) => {
      const alone = await api.bytes(path + format);
      const crowd = await Promise.all(Array.from({ length: 6 }, async () => buffer(await begin(format))));
      expect(crowd.map((bytes) => bytes.equals(alone))).toEqual(Array(6).fill(true));
    },
  );

  it("doesn't end an answer that the service itself holds back", async () => {
    const { id } = await api.occupy();
    await api.get(`/v1/jobs/${id}`).set("Prefer", "wait=3").expect(200);
    await api.cancel(id);
  });
});

describe("the memory of downloads", () => {
  it("is shared: a hundred that stall hold little, and a lone one gets large pieces again", async () => {
    const read = new Downloads().inPieces(() => async ({ start, stop }) => [new Uint8Array(stop - start)]);
    const begin = () => read({ start: 0, stop: 1e9 })[Symbol.asyncIterator]();
    const stalled = Array.from({ length: 100 }, begin);
    const pieces = await Promise.all(stalled.map(async (one) => (await one.next()).value.length));
    expect(pieces.reduce((sum, bytes) => sum + bytes)).toBeLessThan(80 * MiB);
    for (const one of stalled) await one.return?.();
    expect((await begin().next()).value).toHaveLength(8 * MiB);
  });

  it("lets go of whole files, and makes them again", async () => {
    const downloads = new Downloads();
    const made: number[] = [];
    const fileOf = (value: number) =>
      downloads.ofWhole("image/png", async () => Buffer.alloc(20 * MiB, made[made.push(value) - 1]));
    const first = await fileOf(1);
    await fileOf(2);
    expect(
      (await buffer(first.read({ start: 0, stop: first.bytes }))).equals(Buffer.alloc(20 * MiB, 1)),
    ).toBe(true);
    expect(made).toEqual([1, 2, 1]);
  });
});
