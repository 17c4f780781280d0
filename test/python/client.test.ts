import { existsSync } from "node:fs";
import { cp, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { apiAt, discScan, sweeps } from "../support/api.ts";
import { run } from "../support/commands.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { pythonCommand } from "../support/python.ts";
import { startReceiver, webhookSecret } from "../support/receiver.ts";
import { startRelay } from "../support/relay.ts";
import { startTestService } from "../support/service.ts";

let top: string;
beforeAll(async () => {
  top = await makeTempDir();
});
afterAll(() => removeDir(top));

it("passes its own tests, with every request held against the OpenAPI document", async () => {
  const receiver = await startReceiver();
  const service = await startTestService({
    env: { ...receiver.env, PROXTOMO_API_KEYS: "ann:a", PROXTOMO_SOURCE_ROOTS: top },
  });
  const [breaking, down] = await Promise.all([0, 1].map(() => startRelay(Number(new URL(service.url).port))));
  onTestFinished(async () => {
    await Promise.all([breaking, down, receiver, service].map((part) => part.stop()));
  });
  down.goDown();
  breaking.when(
    () => breaking.sent > 6e6,
    () => {
      breaking.cut();
      breaking.when(() => breaking.received > 4e6, breaking.cut);
    },
  );
  const [scan, folder] = [join(top, "scan.npy"), join(top, "tooth")];
  await Promise.all([
    writeFile(scan, discScan({ views: 30, detectors: 32, slices: 3 })),
    writeFrames(folder),
  ]);
  const call = await receiver.heard(
    (await apiAt(service.url, "a").submit(discScan(), { ...sweeps(1), job: { notify: receiver.url } })).id,
  );
  const given = {
    url: service.url,
    breakingUrl: breaking.url,
    downUrl: down.url,
    openapi: resolve("openapi/openapi.json"),
    secret: webhookSecret,
    scan,
    folder,
    call,
  };
  const env = { GIVEN: JSON.stringify(given), PYTHONPATH: resolve("python/src") };
  const { code, stderr } = await run([pythonCommand(), resolve("test/python/test_client.py")], top, env);
  expect(code, stderr).toBe(0);
  // The download has 8.4 MB, and was cut after 4.
  expect(breaking.received).toBeGreaterThan(8.3e6);
  expect(breaking.received).toBeLessThan(12e6);
});

const withPip = join(process.env.PROXTOMO_TEST_TOOLS ?? "", "python");

it.runIf(existsSync(withPip))("installs from a folder and from a git URL", async () => {
  const repository = join(top, "repository");
  await cp("python", join(repository, "python"), { recursive: true });
  await run(
    [
      "sh",
      "-c",
      "git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test",
    ],
    repository,
  );
  for (const [n, source] of [
    `git+file://${repository}#subdirectory=python`,
    join(repository, "python"),
  ].entries()) {
    const target = join(top, `site-${n}`);
    const installed = await run(
      [
        withPip,
        ..."-m pip install --no-index --no-deps --no-build-isolation --target".split(" "),
        target,
        source,
      ],
      top,
    );
    expect(installed.code, installed.stderr).toBe(0);
    expect(
      (
        await run([withPip, "-c", "import proxtomo; print(proxtomo.Client.__name__)"], top, {
          PYTHONPATH: target,
        })
      ).stdout,
    ).toBe("Client\n");
    expect(existsSync(join(target, "proxtomo/py.typed"))).toBe(true);
  }
});
