import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { type Api, apiAt, discScan, filesUnder, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { run } from "../support/commands.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { eventually, makeTempDir, removeDir } from "../support/processes.ts";
import { python, pythonCommand } from "../support/python.ts";
import { type Receiver, startReceiver } from "../support/receiver.ts";
import { type Relay, startRelay } from "../support/relay.ts";
import { hasS3, s3Settings, startS3, type TestS3 } from "../support/s3.ts";
import { makeSite, type Site } from "../support/site.ts";

describe.runIf(hasS3)("with an S3 server", () => {
  let s3: TestS3;
  let relay: Relay;
  let receiver: Receiver;
  let site: Site;
  let folder: string;
  let service: Awaited<ReturnType<Site["start"]>>;
  let ann: Api;
  const stack = discScan({ slices: 3 });
  const submit = (sinogram: string, params: object = sweeps(3), api = ann) =>
    api.post("/v1/jobs").send({ sources: { sinogram }, params });
  const imageOf = async (sinogram: string, params?: object) =>
    ann.npy((await ann.runNamed({ sinogram }, params)).id);
  const to = (key: string, own = {}) => ({
    ...sweeps(3),
    job: { deliver: [{ to: `s3://lab/volumes/${key}`, ...own }] },
  });

  /** Submits behind a job that holds the only thread, and lets `meanwhile` happen before that ends. */
  async function after(meanwhile: () => unknown, sinogram: string, params: object = sweeps(3)) {
    const blocker = await ann.occupy();
    const { id } = (await submit(sinogram, params).expect(202)).body;
    await meanwhile();
    await ann.cancel(blocker.id);
    return id;
  }

  beforeAll(async () => {
    [s3, receiver, folder] = await Promise.all([startS3(), startReceiver(), makeTempDir()]);
    relay = await startRelay(s3.port);
    site = await makeSite("embedded", {
      ...s3Settings(relay.url),
      ...receiver.env,
      PROXTOMO_API_KEYS: "ann:a,bob:b",
      PROXTOMO_SOURCE_ROOTS: `ann=s3://lab/raw,bob=s3://lab/bob/,${folder}`,
      PROXTOMO_OUTPUT_ROOTS: "ann=s3://lab/volumes,ann=s3://lab/raw,s3://no-bucket",
    });
    service = await site.start("serve");
    ann = apiAt(service.url, "a");
    await s3.put("raw/stack.npy", stack);
    for (const [name, density] of [
      ["tooth", 1],
      ["tooth 2+é", 0.8],
    ] as const) {
      await writeFrames(join(folder, name), { density });
      await s3.putFiles(`raw/${name}/`, join(folder, name), await filesUnder(join(folder, name)));
    }
  });
  afterAll(async () => {
    await site.remove();
    relay.stop();
    receiver.stop();
    await Promise.all([s3.stop(), removeDir(folder)]);
  });

  it("reads an object, a folder, an archive and linked HDF5 files as it does on disk", async () => {
    python(
      `import h5py, shutil, io
a = numpy.random.default_rng(0).random((40, 30, 64)).astype("f4")
with h5py.File(path + "/data.h5", "w") as f: f.create_dataset("frames", data=a, chunks=(1, 30, 64), compression="gzip")
with h5py.File(path + "/master.h5", "w") as f: f["exchange/data"] = h5py.ExternalLink("data.h5", "frames")
give(shutil.make_archive(path + "/packed", "zip", path + "/tooth"))`,
      folder,
    );
    await s3.putFiles("raw/", folder, ["data.h5", "master.h5", "packed.zip"]);
    for (const name of ["tooth 2+é/", "packed.zip", "master.h5"])
      expect((await imageOf(`s3://lab/raw/${name}`)).equals(await imageOf(join(folder, name))), name).toBe(
        true,
      );
    expect(await imageOf("s3://lab/raw/stack.npy")).toEqual(await ann.npy((await ann.run(stack)).id));
    const { body } = await ann
      .post("/v1/inspect")
      .send({ sources: { sinogram: "s3://lab/raw/tooth/" } })
      .expect(200);
    expect(body.shape).toEqual([24, 3, 48]);
  });

  it("fetches little of a large scan to accept it, and only a part for one slice", async () => {
    const large = discScan({ views: 12, slices: 16_000, detectors: 64 });
    await s3.put("raw/large.npy", large);
    const before = relay.received;
    const accepted = () => expect(relay.received - before).toBeLessThan(0.02 * large.length);
    const job = await ann.finished(
      await after(accepted, "s3://lab/raw/large.npy", {
        ...sweeps(3),
        input: { slices: { start: 8000, stop: 8001 } },
      }),
    );
    expect(job).toMatchObject({
      state: "succeeded",
      name: "large",
      files: { sinogram: { bytes: large.length } },
    });
    expect(relay.received - before).toBeLessThan(0.5 * large.length);
  });

  it("holds a job to the version that it was accepted with", async () => {
    await s3.put("raw/changing.npy", stack);
    const replaced = await after(
      () => s3.put("raw/changing.npy", discScan({ slices: 3, tint: 2 })),
      "s3://lab/raw/changing.npy",
    );
    expect((await ann.finished(replaced)).error.code).toBe("source-changed");
    await s3.putFiles("raw/growing/", join(folder, "tooth"), await filesUnder(join(folder, "tooth")));
    const grown = await after(
      async () => s3.put("raw/growing/proj_24.tif", await readFile(join(folder, "tooth/proj_0.tif"))),
      "s3://lab/raw/growing/",
    );
    expect((await ann.finished(grown)).error.code).toBe("source-changed");
  });

  it("keeps each key within its roots", async () => {
    const bob = apiAt(service.url, "b");
    for (const source of [
      "s3://lab/raw/stack.npy",
      "s3://lab/bob/../raw/stack.npy",
      "s3://lab/bob2/x",
      "s3://lab/",
      "s3://lab/bob//x",
    ])
      await expectProblem(submit(source, {}, bob), 403, "source-not-allowed");
    await expectProblem(bob.upload(stack, to("v.npy")), 403, "output-not-allowed");
    await expectProblem(ann.upload(stack, to("../bob/v.npy")), 403, "output-not-allowed");
    await expectProblem(submit("s3://lab/raw/tooth"), 422, "source-not-found", /ends in \//);
    await expectProblem(
      ann.upload(stack, { job: { deliver: [{ to: "s3://no-bucket/v.npy" }] } }),
      422,
      "delivery-failed",
    );
  });

  it("delivers objects of several parts and folders, and replaces only if asked", async () => {
    const job = await ann.run(stack, { ...to("big.npy"), image: { size: 1024, pixelSize: 1 / 64 } });
    const bytes = await s3.get("volumes/big.npy");
    expect(bytes.equals(await ann.npy(job.id))).toBe(true);
    expect(job.deliveries).toMatchObject([
      { bytes: bytes.length, sha256: createHash("sha256").update(bytes).digest("hex") },
    ]);
    await expectProblem(ann.upload(stack, to("big.npy")), 409, "output-exists");
    expect((await ann.run(stack, to("big.npy", { replace: true }))).deliveries[0].bytes).toBe(
      (await s3.get("volumes/big.npy")).length,
    );
    await ann.run(stack, to("slices/"));
    expect(await s3.keys("volumes/slices/")).toHaveLength(3);
    await expectProblem(
      submit("s3://lab/raw/stack.npy", {
        job: { deliver: [{ to: "s3://lab/raw/stack.npy", replace: true }] },
      }),
      409,
      "output-exists",
    );
  });

  it("rides out an outage while it reads and while it delivers", async () => {
    const reading = await after(relay.goDown, "s3://lab/raw/master.h5", to("outage.npy"));
    await expectProblem(submit("s3://lab/raw/stack.npy"), 503, "object-store-unavailable");
    const writing = await ann.submit(stack, to("outage.nii"));
    await ann.until(writing.id, (job) => job.progress.waitingFor);
    await service.line("can't go on now");
    const before = relay.received;
    relay.when(
      () => relay.received > before + 100_000,
      () => {
        relay.goDown();
        setTimeout(() => Object.assign(relay, { isDown: false }), 1500);
      },
    );
    relay.isDown = false;
    for (const id of [reading, writing.id])
      expect(await ann.finished(id)).toMatchObject({ state: "succeeded" });
    expect((await s3.get("volumes/outage.npy")).equals(await imageOf(join(folder, "master.h5")))).toBe(true);
  });

  it("knows its own object, if the answer to its upload was lost", async () => {
    const blocker = await ann.occupy();
    const { id } = await ann.submit(discScan({ detectors: 64 }), to("unanswered.npy"));
    const before = relay.sent;
    // The object has 16 KiB, and the first bytes to come back after those are the answer.
    relay.when(
      () => relay.sent > before + 2 ** 14,
      () => Object.assign(relay, { dropsNextAnswer: true }),
    );
    await ann.cancel(blocker.id);
    expect((await ann.finished(id)).state).toBe("succeeded");
    expect(relay.sent - before).toBeGreaterThan(2 ** 15);
  });

  it("runs the pipeline example, which has under fifteen lines", async () => {
    const example = resolve("examples/pipeline.py");
    expect(
      String(await readFile(example))
        .trim()
        .split("\n").length,
    ).toBeLessThan(15);
    const env = { PROXTOMO_API_KEY: "a", PYTHONPATH: resolve("python/src") };
    expect(
      await run([pythonCommand(), example, service.url, receiver.url, "tooth", "tooth 2+é"], folder, env),
    ).toMatchObject({ code: 0, stderr: "" });
    await eventually(() => receiver.calls.length === 2);
    for (const { type, data } of receiver.calls.map(({ event }) => event)) {
      expect([type, data.verdict, data.window]).toEqual([
        "job.succeeded",
        "sound",
        receiver.calls[0].event.data.window,
      ]);
      const file = await s3.get(`volumes/${data.metadata.sample}.nii`);
      expect(createHash("sha256").update(file).digest("hex")).toBe(data.deliveries[0].sha256);
    }
  });
});
