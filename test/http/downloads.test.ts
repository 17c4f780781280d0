import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Client } from "../../src/client/index.ts";
import type { Job } from "../../src/contract/job.ts";
import { outputFormatNames } from "../../src/contract/output-formats.ts";
import { type Api, apiAt, discScan, parseNpy, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { allowedError, calibratedFormats, openOutput, worstError } from "../support/outputs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
let api: Api;
let folder: string;
let job: Job;
let exact: Float32Array;

const geometry = { unit: "mm", detectorSpacing: 0.5, rowSpacing: 0.75 } as const;
const image = (query: string, id = job.id) => `/v1/jobs/${id}/image?${query}`;
const get = (path: string, headers = {}) => api.get(path).set(headers).responseType("blob");

async function opened(format, query = "", id = job.id) {
  const path = join(folder, "download.zip");
  await writeFile(path, await api.bytes(image(`format=${format}${query}`, id)));
  return openOutput(format, path);
}

beforeAll(async () => {
  [service, folder] = await Promise.all([
    startTestService({ env: { PROXTOMO_THREADS: "1" } }),
    makeTempDir(),
  ]);
  api = apiAt(service.url);
  const input = { slices: { start: 3, step: 2 } };
  job = await api.run(discScan({ detectors: 20, slices: 12 }), { ...sweeps(2), input, geometry });
  exact = parseNpy(await api.npy(job.id)).values;
});
afterAll(() => Promise.all([service.stop(), removeDir(folder)]));

describe("formats", () => {
  it.each(calibratedFormats)("%s has the job's values, voxel size and parameters", async (format) => {
    const seen = await opened(format);
    expect(seen).toMatchObject({ shape: [5, 20, 20], spacing: [1.5, 0.5, 0.5] });
    expect(seen.record).toMatchObject({ resolved: job.resolved, unit: "mm", sliceNumbers: [3, 5, 7, 9, 11] });
    expect(worstError(seen.values, exact)).toBeLessThanOrEqual(allowedError(format));
  });

  it("calibrates a side view's oblong pixels", async () => {
    const seen = await opened("tiff", "&axis=x&slice=7");
    expect(seen).toMatchObject({ shape: [5, 20], spacing: [0.5, 1.5, 0.5] });
    expect(seen.values).toEqual(exact.filter((_, at) => at % 20 === 7));
  });

  it("spreads 16 bits over the window that is asked for", async () => {
    const { values } = await opened("tiff16", "&slice=2&min=0.02&max=0.1");
    const clamped = exact.subarray(800, 1200).map((value) => Math.min(Math.max(value, 0.02), 0.1));
    expect(worstError(values, clamped)).toBeLessThan(allowedError("tiff16"));
  });

  it("finds the range of slices that were stored without one", async () => {
    const before = await api.bytes(image("format=tiff16"));
    for (const slice of [0, 4]) {
      const path = join(service.dataDir, "jobs", job.id, "slices", String(slice));
      const stored = await readFile(path, "latin1");
      expect(stored).toContain('"range"');
      // Version 1 had neither the range nor the checksums of 20 rows and two texts, with their mark.
      await writeFile(path, stored.slice(0, -4 * 23).replace(/,"range":{.*?}/, ""), "latin1");
    }
    expect(await api.bytes(image("format=tiff16"))).toEqual(before);
  });

  it("marks what a cancelled job did not finish", async () => {
    const { id } = await api.submit(discScan({ views: 60, detectors: 64, slices: 61 }), sweeps(1000));
    await api.until(id, ({ progress }) => progress.slicesDone >= 1);
    await api.cancel(id);
    await get(image("format=h5&partial=true", id)).expect("Content-Disposition", /scan-partial\.h5/);
    const { values, record } = await opened("h5", "&partial=true", id);
    const empty = record.sliceNumbers.filter((slice) => Number.isNaN(values[slice * 64 * 64]));
    expect([empty.includes(0), empty.includes(30), record.unfinished]).toEqual([true, false, empty]);
    await expectProblem(api.get(`/v1/jobs/${id}/zarr/.zattrs`), 409, "job-cancelled");
  });

  it("gives FBP a row in the table of iterations", async () => {
    const { id } = await api.run(undefined, { algorithm: { method: "fbp" } });
    const [{ residual, objective, seconds }] = (await api.get(`/v1/jobs/${id}/metrics`)).body.slices;
    const { text } = await api
      .get(`/v1/jobs/${id}/metrics?format=csv`)
      .expect("Content-Disposition", /scan-history/);
    expect(text.split("\n")[1]).toBe(`0,0,${residual},${objective},,,,${seconds}`);
  });

  it.each(["format=h5&min=0", "format=zarr&axis=y", "format=tiff16&min=1&max=1"])("refuses %s", (query) =>
    expectProblem(api.get(image(query)), 400, "invalid-parameter"),
  );
});

describe("the record", () => {
  const name = "Zähne <1> a=b 歯.npy";
  let doubted: Job;
  beforeAll(async () => {
    // A support outside the image leaves it empty. One doubt is the plan's, and the review of the slices may add one.
    const params = { ...sweeps(1), geometry, image: { support: { x: 99, y: 99, radius: 1 } } };
    const form = new FormData();
    form.set("sinogram", new Blob([discScan({ slices: 2 })]), `private/${name}`);
    form.set("params", JSON.stringify(params));
    const sent = { method: "POST", body: form, headers: { Prefer: "wait=100" } };
    doubted = await (await fetch(`${service.url}/v1/jobs`, sent)).json();
  });
  const expected = () => ({ id: doubted.id, warnings: doubted.warnings, sources: { sinogram: name } });

  it.each(calibratedFormats)("of %s has the job's id, its doubts and its files' names", async (format) => {
    expect(doubted.warnings).toContainEqual(
      expect.objectContaining({ code: "empty-support", grade: "doubt" }),
    );
    expect((await opened(format, "", doubted.id)).record).toMatchObject(expected());
  });

  it("is a text chunk of a PNG", async () => {
    const { comments } = await sharp(await api.bytes(image("format=png", doubted.id))).metadata();
    expect(comments?.map(({ keyword, text }) => [keyword, JSON.parse(text)])).toMatchObject([
      ["proxtomo", expected()],
    ]);
  });
});

describe("the Zarr store", () => {
  it("has the metadata and chunks that a viewer asks for", async () => {
    const at = (file: string) => `/v1/jobs/${job.id}/zarr/${file}`;
    const { metadata } = (await api.get(at(".zmetadata")).expect(200)).body;
    for (const [file, document] of Object.entries(metadata))
      expect((await api.get(at(file))).body).toEqual(document);
    expect(metadata["1/.zarray"].shape).toEqual([3, 10, 10]);
    expect(new Float32Array(new Uint8Array(await api.bytes(at("0/2/0/0"))).buffer)).toEqual(
      exact.subarray(800, 1200),
    );
    for (const file of ["", "zarr.json", "0/5/0/0", "2/.zarray", "..%2Fjob.json"])
      await expectProblem(api.get(at(file)), 404, "file-not-found");
  });
});

describe("ranges and tags", () => {
  it.each(outputFormatNames)("%s can be fetched in parts", async (format) => {
    const path = image(`format=${format}`);
    const { body, headers } = await get(path).expect(200).expect("Accept-Ranges", "bytes");
    const cut = Math.floor(0.9 * body.length);
    const tail = await get(path, { Range: `bytes=${cut}-`, "If-Range": headers.etag }).expect(206);
    const head = await get(path, { Range: `bytes=0-${cut - 1}` }).expect(206);
    expect(Buffer.concat([head.body, tail.body])).toEqual(body);
    expect(tail.headers["content-range"]).toBe(`bytes ${cut}-${body.length - 1}/${body.length}`);
    await get(path, { "If-None-Match": `"other", W/${headers.etag}` }).expect(304);
    await api.call("head", path).expect("Content-Length", String(body.length)).expect("ETag", headers.etag);
  });

  it("follows HTTP on odd ranges", async () => {
    const path = image("format=npy");
    const whole = await api.bytes(path);
    expect((await get(path, { Range: "bytes=-7" }).expect(206)).body).toEqual(whole.subarray(-7));
    expect((await get(path, { Range: "bytes=5-99999999" }).expect(206)).body).toEqual(whole.subarray(5));
    for (const Range of ["bytes=9-3", "bytes=0-1,4-5", "rows=1-2", "bytes=-"])
      await get(path, { Range }).expect(200);
    await get(path, { Range: "bytes=5-", "If-Range": '"stale"' }).expect(200);
    for (const range of [`bytes=${whole.length}-`, "bytes=-0"]) {
      const request = api.get(path).set("Range", range).expect("Content-Range", `bytes */${whole.length}`);
      await expectProblem(request, 416, "range-not-satisfiable");
    }
  });

  it("gives each content its own tag", async () => {
    const queries = ["slice=0", "slice=1", "axis=x&slice=1", "axis=x&slice=2", "axis=y&slice=1", ""];
    const other = await api.run(discScan({ detectors: 20, slices: 12, tint: 2 }), job.params);
    const paths = [...queries.map((query) => image(`format=npy&${query}`)), image("format=npy", other.id)];
    const tags = await Promise.all(paths.map(async (path) => (await get(path)).headers.etag));
    expect(new Set(tags).size).toBe(paths.length);
  });
});

describe("the client's files", () => {
  const bytesOf = async (stream) => Buffer.from(await new Response(stream).arrayBuffer());

  /** A client whose first answers break off after 1000 bytes. */
  function unlucky(breaks: number, meanwhile = async () => {}) {
    const ranges: (string | null)[] = [];
    async function* broken(response: Response) {
      yield (await bytesOf(response.body)).subarray(0, 1000);
      await meanwhile();
      throw new TypeError("terminated");
    }
    const fetcher = async (request: Request) => {
      const response = await fetch(request);
      return ranges.push(request.headers.get("Range")) > breaks
        ? response
        : new Response(broken(response), response);
    };
    return { client: new Client({ baseUrl: service.url, fetch: fetcher }), ranges };
  }

  it("are named after the job, whose name stays text", async () => {
    const client = new Client({ baseUrl: service.url });
    const { id } = await api.run(discScan({ slices: 4 }), { ...sweeps(1), input: { slices: { start: 2 } } });
    expect((await client.file(id, { format: "tiff" })).name).toBe("scan.tiff");
    expect((await client.file(id, { slice: 1 })).name).toBe("scan-slice-3.png");
    await client.rename(id, '../Zäh"; x=%41\r\nSet-Cookie: 歯');
    expect((await client.file(id, { format: "h5" })).name).toBe("_Zäh_; x=%41_Set-Cookie_ 歯.h5");
    const { headers } = await get(image("format=h5", id));
    expect(headers["content-disposition"]).toMatch(
      /^attachment; filename="_Z_h_; x=_41_Set-Cookie_ _\.h5"; filename\*=[!-~]+$/,
    );
    expect((await fetch(`${client.zarrUrl(id)}/.zgroup`)).status).toBe(200);
  });

  it("go on where they broke off", async () => {
    const { client, ranges } = unlucky(2);
    expect(await bytesOf(await client.download(job.id, { format: "tiff" }))).toEqual(
      await api.bytes(image("format=tiff")),
    );
    expect(ranges).toEqual([null, "bytes=1000-", "bytes=2000-"]);
  });

  it("never join two different files", async () => {
    const { client } = unlucky(
      1,
      async () => void (await api.call("patch", `/v1/jobs/${job.id}`).send({ name: "nacs" })),
    );
    await expect(bytesOf(await client.download(job.id, { format: "tiff" }))).rejects.toMatchObject({
      name: "ConnectionError",
    });
  });
});
