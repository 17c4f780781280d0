import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseNpy } from "../support/api.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { type Service, today } from "./build.ts";
import { foldersIn, readJson, recordedReleases } from "./recordings.ts";
import { readFiles, runJob } from "./requests.ts";
import { expectReleasedImage } from "./same-image.ts";

let dataDir: string;
let service: Service;

beforeAll(async () => {
  dataDir = await makeTempDir();
  service = await today.serve(dataDir);
});
afterAll(async () => {
  await service?.stop();
  await removeDir(dataDir);
});

describe.each(recordedReleases())(
  "a `resolved` of $name gives the same object on the same grid",
  (release) => {
    describe.each(foldersIn(join(release.folder, "resolved")))("$name", ({ folder }) => {
      const resolved = readJson(folder, "resolved.json");
      const files = readFiles(join(folder, "files"));
      const released = readFileSync(join(folder, "image.npy"));

      test("from the service", async () => {
        const job = await runJob(service.api, files, resolved);
        expect(job).toMatchObject({ state: "succeeded", error: null, resolved });
        expectReleasedImage(parseNpy(await service.api.npy(job.id)), released, resolved.algorithm);
      });

      // The service takes the native kernel where there is one, so this covers the other.
      test("from the library, with WebAssembly", async () => {
        const { reconstruct } = await import(today.modules.proxtomo);
        const paths = Object.keys(files).map((part) => [part, join(folder, "files", `${part}.npy`)]);
        const { shape, image } = await reconstruct(Object.fromEntries(paths), resolved, { kernel: "wasm" });
        expectReleasedImage({ shape, values: image }, released, resolved.algorithm);
      });
    });
  },
);
