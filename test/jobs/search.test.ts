import { mkdirSync, writeFileSync } from "node:fs";
import { pino } from "pino";
import { v7 } from "uuid";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { readSettings } from "../../src/cli/settings.ts";
import { closeDeployment, openDeployment } from "../../src/jobs/deployment.ts";
import { createServices, type Services } from "../../src/jobs/services.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { storeJob } from "../support/stored-jobs.ts";

let dataDir: string;
let services: Services;
const needles: string[] = [];

beforeAll(async () => {
  dataDir = await makeTempDir();
  const settings = readSettings({ PROXTOMO_DATA_DIR: dataDir });
  services = createServices(await openDeployment(settings, pino({ level: "silent" })), settings);
  const { store } = services;
  const model = await storeJob(store);
  for (let at = 0; at < 9000; at++) {
    const [id, label] = [v7(), at % 1500 ? "hay" : "needle"];
    mkdirSync(store.folder(id).path);
    writeFileSync(
      store.folder(id).record("job"),
      JSON.stringify({ ...model, version: 2, id, params: { label } }),
    );
    writeFileSync(store.directory.path("index/queued", `${id}.anonymous`), "");
    if (label === "needle") needles.unshift(id);
  }
});
afterAll(async () => {
  await services.threads.quick.close();
  await closeDeployment(services);
  await removeDir(dataDir);
});

it("pages through thousands of jobs, and reads in full only those that match", async () => {
  const read = vi.spyOn(services.store, "read");
  const first = await services.jobs.list("anonymous", { q: "needle", limit: 4 });
  const second = await services.jobs.list("anonymous", {
    q: "needle",
    limit: 4,
    cursor: first.nextCursor as string,
  });
  expect([...first.items, ...second.items].map(({ id }) => id)).toEqual(needles);
  expect([second.nextCursor, read.mock.calls.length]).toEqual([null, 7]);
});

it("stops when its client has left", async () => {
  const gone = new AbortController();
  const batches = vi.spyOn(services.store.index, "newest");
  const search = services.jobs.list("anonymous", { q: "nothing", limit: 1 }, gone.signal);
  gone.abort();
  await expect(search).rejects.toThrow(/aborted/);
  expect(batches).toHaveBeenCalledOnce();
});
