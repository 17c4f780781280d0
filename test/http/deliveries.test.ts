import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmod,
  copyFile,
  mkdir,
  readdir,
  readFile,
  rename,
  rm,
  stat,
  symlink,
  writeFile,
} from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Job } from "../../src/contract/job.ts";
import { type Api, apiAt, discScan, filesUnder, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { addDataset, ramp, saveHdf5 } from "../support/array-files.ts";
import { eventually, makeTempDir, removeDir } from "../support/processes.ts";
import { type Receiver, startReceiver } from "../support/receiver.ts";
import { makeSite, type Site } from "../support/site.ts";

let top: string;
let site: Site;
let service: Awaited<ReturnType<Site["start"]>>;
let receiver: Receiver;
let ann: Api;
let bob: Api;

const at = (...names: string[]) => join(top, ...names);
const stack = discScan({ slices: 3 });
const doubtful = { algorithm: { bounds: { max: 1e-4 } } };
const withJob = (job: object, params: object = sweeps(3)) => ({ ...params, job });
const to = (...names: string[]) => withJob({ deliver: names.map((name) => ({ to: at(name) })) });
const slicesOf = ({ id }: Job) =>
  Promise.all([0, 1, 2].map(async (n) => (await stat(join(site.dataDir, "jobs", id, "slices", `${n}`))).ino));

async function start() {
  service = await site.start("serve");
  [ann, bob] = [apiAt(service.url, "a"), apiAt(service.url, "b")];
}

/** A job that is solved, and waits for a root that has gone since it was accepted. */
async function waitingJob(params: object) {
  const blocker = await ann.occupy();
  const { id } = await ann.submit(stack, { ...params, job: { ...params.job, priority: "low" } });
  await rename(at("out"), at("away"));
  await ann.cancel(blocker.id);
  return ann.until(id, (job) => job.progress.waitingFor);
}

beforeAll(async () => {
  [top, receiver] = await Promise.all([makeTempDir(), startReceiver()]);
  for (const name of ["out", "anns", "closed"]) await mkdir(at(name));
  await chmod(at("out"), 0o755);
  await symlink(at("closed"), at("out/link"));
  await symlink(at("closed/new.npy"), at("out/dangling.npy"));
  site = await makeSite("embedded", {
    ...receiver.env,
    PROXTOMO_API_KEYS: "ann:a,bob:b",
    PROXTOMO_OUTPUT_ROOTS: `${at("out")},ann=${at("anns")}`,
    PROXTOMO_SOURCE_ROOTS: at("out"),
  });
  await start();
});
afterAll(async () => {
  receiver.stop();
  await site.remove();
  await removeDir(top);
});

describe("a delivery", () => {
  it("is the file that a download gives, with its checksum, and as open as its folder", async () => {
    const formats = {
      "v.tiff": "tiff",
      "v.h5": "h5",
      "v.nii": "nifti",
      "v.nrrd": "nrrd",
      "v.npy": "npy",
      "v.png": "png",
      "v-dicom.zip": "dicom",
    };
    const deliver = [
      ...Object.keys(formats).map((name) => ({ to: at("out/a/b", name) })),
      { to: at("out/16.tif"), format: "tiff16", min: 0, max: 0.5 },
    ];
    const job = await ann.run(stack, withJob({ deliver, metadata: { sample: "é=1" } }));
    expect(job).toMatchObject({ state: "succeeded", metadata: { sample: "é=1" } });
    for (const [n, query] of [...Object.values(formats), "tiff16&min=0&max=0.5"].entries()) {
      const bytes = await readFile(deliver[n].to);
      expect(bytes.equals(await ann.bytes(`/v1/jobs/${job.id}/image?format=${query}`)), query).toBe(true);
      expect(job.deliveries[n]).toEqual({
        to: deliver[n].to,
        bytes: bytes.length,
        sha256: createHash("sha256").update(bytes).digest("hex"),
      });
    }
    expect(String(await readFile(deliver[0].to))).toContain('"metadata":{"sample":"\\u00e9\\u003d1"}');
    expect([(await stat(deliver[0].to)).mode & 0o777, (await stat(at("out/a"))).mode & 0o777]).toEqual([
      0o644, 0o755,
    ]);
    expect((await readdir(at("out/a/b"))).sort()).toEqual(Object.keys(formats).sort());
  });

  it("of a folder has the checksum of its list, and never mixes with other files", async () => {
    await mkdir(at("out/slices"));
    const { deliveries } = await ann.run(stack, to("out/v.ome.zarr", "out/slices/"));
    for (const { to, sha256 } of deliveries)
      expect(
        String(
          execSync("find . -type f -printf '%P\\n' | LC_ALL=C sort | xargs -d '\\n' sha256sum | sha256sum", {
            cwd: to,
          }),
        ),
      ).toContain(sha256);
    const replacing = withJob({ deliver: [{ to: at("out/slices/"), replace: true }] });
    expect((await ann.run(stack, replacing)).state).toBe("succeeded");
    expect((await ann.run(discScan({ slices: 2 }), replacing)).error.code).toBe("output-exists");
    expect(await readdir(at("out/slices"))).toHaveLength(3);
  });

  it.each([
    "closed/v.npy",
    "out/link/v.npy",
    "out/link/new/v.npy",
    "out/dangling.npy",
    "out-2/v.npy",
    "anns/v.npy",
    "out/x/../../closed/v.npy",
  ])("to %s is not allowed", async (name) => {
    await expectProblem(
      bob.upload(stack, withJob({ deliver: [{ to: `${top}/${name}` }] })),
      403,
      "output-not-allowed",
    );
    expect(await filesUnder(at("closed"))).toEqual([]);
  });

  it("is refused at once if it can't be right", async () => {
    for (const deliver of [
      [{ to: at("out/v.txt") }],
      [{ to: at("out/w.npy"), min: 0 }],
      [{ to: "which.npy" }],
      [{ to: at("out/w.npy") }, { to: at("out/w.npy") }],
    ])
      await expectProblem(ann.upload(stack, withJob({ deliver })), 400, "invalid-parameter");
    await expectProblem(
      ann.upload(stack, withJob({ deliver: [{ to: "s3://lab/v.npy" }] })),
      403,
      "output-not-allowed",
    );
    expect((await bob.run(stack, withJob({ deliver: [{ to: "relative.npy" }] }))).deliveries).toHaveLength(1);
  });

  it("replaces nothing unless asked, and never its own scan", async () => {
    await writeFile(at("out/scan.npy"), stack);
    await expectProblem(ann.upload(stack, to("out/scan.npy")), 409, "output-exists");
    const params = withJob({ deliver: [{ to: at("out/scan.npy"), replace: true }] });
    await expectProblem(
      ann.post("/v1/jobs").send({ sources: { sinogram: at("out/scan.npy") }, params }),
      409,
      "output-exists",
      /own files/,
    );
    const job = await ann.run(stack, params);
    expect(await readFile(at("out/scan.npy"))).toEqual(await ann.npy(job.id));
    expect((await ann.post(`/v1/jobs/${job.id}/rerun`).expect(202)).body.params.job).toBeUndefined();
  });

  it("never replaces a file that the scan links to", async () => {
    await copyFile(
      await saveHdf5((file) => addDataset(file, "data", ramp(12, 3, 16), [12, 3, 16])),
      at("out/frames.h5"),
    );
    await copyFile(
      await saveHdf5((file) => file.create_external_link("frames.h5", "/data", "data")),
      at("out/master.h5"),
    );
    const params = withJob({ deliver: [{ to: at("out/frames.h5"), replace: true }] });
    const request = ann.post("/v1/jobs").send({ sources: { sinogram: at("out/master.h5") }, params });
    await expectProblem(request, 409, "output-exists", /own files/);
  });

  it("waits for a disk through a kill, solving only a damaged slice again, and then calls the webhook", async () => {
    const job = await waitingJob(withJob({ deliver: [{ to: at("out/late.npy") }], notify: receiver.url }));
    expect(job).toMatchObject({ state: "running", deliveries: [], verdict: null });
    const solved = await slicesOf(job);
    await service.stop("SIGKILL");
    await writeFile(join(site.dataDir, "jobs", job.id, "slices", "2"), "damaged");
    await rename(at("away"), at("out"));
    await start();
    expect((await receiver.heard(job.id)).event.data).toEqual(await ann.job(job.id));
    expect((await slicesOf(job)).slice(0, 2)).toEqual(solved.slice(0, 2));
    expect(await readFile(at("out/late.npy"))).toEqual(await ann.npy((await ann.run(stack)).id));
  });

  it("fails its job if the name was taken meanwhile, and a rerun delivers the same slices", async () => {
    const { id } = await waitingJob(to("out/raced.npy"));
    await writeFile(at("away/raced.npy"), "another's");
    await rename(at("away"), at("out"));
    const failed = await ann.finished(id);
    expect([failed.error.code, String(await readFile(at("out/raced.npy")))]).toEqual([
      "output-exists",
      "another's",
    ]);
    await rm(at("out/raced.npy"));
    const again = await ann.finished((await ann.post(`/v1/jobs/${id}/rerun`).expect(202)).body.id);
    expect(again).toMatchObject({
      state: "succeeded",
      startedAt: expect.any(String),
      deliveries: [{ to: at("out/raced.npy") }],
    });
    expect(await slicesOf(again)).toEqual(await slicesOf(failed));
  });

  it("follows no link that was put in since", async () => {
    const { id } = await waitingJob(to("out/swapped/v.npy"));
    await symlink(at("closed"), at("away/swapped"));
    await rename(at("away"), at("out"));
    expect((await ann.finished(id)).error.code).toBe("output-not-allowed");
    expect(await filesUnder(at("closed"))).toEqual([]);
  });
});

describe("a webhook", () => {
  it("tells of each kind of end", async () => {
    const notify = `${receiver.url}/a?token=1`;
    const [failed, deleted] = [
      await ann.run(stack, withJob({ notify, strict: true }, doubtful)),
      await ann.submit(stack, withJob({ notify }, sweeps(100_000))),
    ];
    await ann.delete(`/v1/jobs/${deleted.id}`).expect(204);
    expect(await receiver.heard(failed.id)).toMatchObject({
      url: "/hooks/a?token=1",
      event: { type: "job.failed", timestamp: failed.finishedAt, data: failed },
    });
    expect((await receiver.heard(deleted.id)).event.type).toBe("job.cancelled");
  });

  it("is sent again under one id, through a kill, and follows no redirect", async () => {
    receiver.status = 307;
    const { id } = await ann.run(stack, withJob({ notify: receiver.url }));
    await eventually(() => receiver.callsOf(id).length > 1);
    await service.stop("SIGKILL");
    receiver.status = 204;
    await start();
    await receiver.heard(id);
    expect(
      new Set(receiver.callsOf(id).map(({ url, headers, body }) => url + headers["webhook-id"] + body)).size,
    ).toBe(1);
    await eventually(async () => (await ann.get("/metrics")).text.includes('outbox{kind="webhook"} 0'));
  });

  it.each(["-other", "/../other", "/%2e%2e/other", "/..%2fother", "/..;/other", "\\..\\other"])(
    "is refused for the prefix and %s",
    (rest) =>
      expectProblem(ann.upload(stack, withJob({ notify: receiver.url + rest })), 403, "webhook-not-allowed"),
  );

  it("is refused for another scheme or port, a login, or what is no URL", async () => {
    const { url } = receiver;
    for (const notify of [
      url.replace("http", "https"),
      url.replace(/\d\/hooks/, "/hooks"),
      url.replace("//", "//a:b@"),
      `blob:${url}`,
      "hooks",
    ])
      await expectProblem(ann.upload(stack, withJob({ notify })), 403, "webhook-not-allowed");
  });
});

it("fails a strict job for a doubt, delivers nothing, and lists jobs by verdict and by their end", async () => {
  const before = await bob.run(stack, {});
  const cut = {
    ...before.resolved,
    input: { ...before.resolved.input, shape: undefined, slices: { start: 0, stop: 1, step: 1 } },
  };
  const early = await bob.run(stack, withJob({ strict: true }, cut));
  const late = await bob.run(
    stack,
    withJob({ strict: true, deliver: [{ to: at("out/doubted.npy") }] }, doubtful),
  );
  const [lenient, sound] = [await bob.run(stack, doubtful), await bob.run(stack, { job: { strict: true } })];
  for (const job of [early, late])
    expect(job).toMatchObject({ state: "failed", verdict: "in-doubt", error: { code: "in-doubt" } });
  expect([early.progress.slicesDone, late.warnings.at(-1).code]).toEqual([0, "poor-fit"]);
  await expect(stat(at("out/doubted.npy"))).rejects.toThrow(/ENOENT/);
  const listed = async (query: string) =>
    (await bob.get(`/v1/jobs?finishedAfter=${before.finishedAt}${query}`).expect(200)).body.items.map(
      ({ id }) => id,
    );
  expect(await listed("&verdict=in-doubt")).toEqual([lenient.id, late.id, early.id]);
  expect(await listed("&verdict=sound")).toEqual([sound.id]);
  expect(await listed("&limit=3")).toEqual([sound.id, lenient.id, late.id]);
  await expectProblem(bob.get("/v1/jobs?finishedAfter=yesterday"), 400, "invalid-parameter");
  await expectProblem(
    bob.upload(stack, withJob({ metadata: { text: "x".repeat(20_000) } })),
    413,
    "limit-exceeded",
  );
});
