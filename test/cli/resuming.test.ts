import { mkdir, readdir, readFile, rm, rmdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { encodeNpy } from "../../src/formats/index.ts";
import { discScan, endless } from "../support/discs.ts";
import { eventually, makeTempDir, removeDir, spawnProxtomo } from "../support/processes.ts";

async function site(scan: ReturnType<typeof discScan>, params: object) {
  const folder = await makeTempDir();
  onTestFinished(() => removeDir(folder));
  const input = join(folder, "scan.npy");
  await writeFile(input, encodeNpy(scan.shape, scan.values));
  const start = (output: string) =>
    spawnProxtomo(["reconstruct", input, "-o", join(folder, output), "--params", JSON.stringify(params)], {
      PROXTOMO_THREADS: "2",
    });
  const kept = async (part: string) =>
    (await readdir(folder, { recursive: true })).filter((name) => name.includes(part));
  return { folder, input, start, kept };
}

test("a command that was killed, and then failed to write, goes on from its finished slabs, and gives the same file", async () => {
  const algorithm = { method: "plain", maxIterations: 100, tolerance: 0 };
  const { folder, start, kept } = await site(discScan({ slices: 48, views: 60, detectors: 96 }), {
    algorithm,
  });
  const first = start("again.npy");
  await eventually(async () => (await kept("slab-")).length > 2);
  await first.stop("SIGKILL");

  const [journal] = await kept(".unfinished");
  const obstacles = Array.from({ length: 48 }, (_, n) => join(folder, journal, `slab-${n}.part`));
  for (const path of obstacles) await rm(path, { force: true }).then(() => mkdir(path));
  const failing = start("again.npy");
  expect(await failing.exit).not.toBe(0);
  expect(failing.lines.join()).toContain("What is done is kept");
  for (const path of obstacles) await rmdir(path);

  const second = start("again.npy");
  expect([await second.exit, await start("once.npy").exit]).toEqual([0, 0]);
  expect(second.lines.join()).toContain("Going on");
  const [again, once] = await Promise.all(
    ["again.npy", "once.npy"].map((name) => readFile(join(folder, name))),
  );
  expect(again.equals(once)).toBe(true);
  expect((await readdir(folder)).sort()).toEqual(["again.npy", "once.npy", "scan.npy"]);
});

test("Ctrl-C keeps a long run's checkpoint, which a changed scan doesn't get", async () => {
  const { input, start, kept } = await site(discScan(), endless);
  const first = start("x.npy");
  await eventually(async () => (await kept("values")).length > 0);
  await sleep(5500);
  expect(await first.stop("SIGINT")).toBe(130);
  expect(first.lines.join()).toContain("Run the same command to go on");
  expect(await kept("checkpoint-")).toHaveLength(1);

  const second = start("x.npy");
  await second.line("Going on");
  expect(await second.stop("SIGINT")).toBe(130);

  const { shape, values } = discScan();
  await writeFile(
    input,
    encodeNpy(
      shape,
      values.map((value) => 2 * value),
    ),
  );
  const third = start("x.npy");
  await eventually(async () => (await kept("values")).length > 1);
  await third.stop("SIGINT");
  expect(third.lines.join()).not.toContain("Going on");
});
