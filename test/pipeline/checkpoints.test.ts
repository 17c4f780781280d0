import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { type CheckpointOptions, Checkpoints, Paused } from "../../src/pipeline/blocks/checkpoints.ts";
import { planScan, withScan } from "../../src/pipeline/index.ts";
import { runOnce } from "../../src/pipeline/run.ts";
import { coneScan } from "../support/cones.ts";
import { options } from "../support/pipeline.ts";

const { sinogram, geometry } = coneScan({ size: 24, rows: 12, distance: 12 });
const submission = { files: { sinogram }, params: { geometry, algorithm: { groups: 3, blur: 0.5 } } };
const plan = await withScan(submission, options, (scan) => planScan(scan, options));

function temporary() {
  const folder = mkdtempSync(join(tmpdir(), "proxtomo-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** The image, and the steps that this run took. It fails like a killed one after `most` of them. */
async function solved(folder?: string, own: CheckpointOptions = {}, most = Number.POSITIVE_INFINITY) {
  const [image, reports] = [[] as number[], { steps: 0 }];
  await withScan(submission, options, (scan) =>
    runOnce(scan, plan, options, {
      slices: { start: 0, stop: plan.slices },
      write: (slice) => image.push(...slice.image),
      onProgress({ image: iterate }) {
        if (iterate && ++reports.steps > most) throw new Error("killed");
      },
      checkpoints:
        folder === undefined
          ? undefined
          : new Checkpoints(folder, plan, {
              ...own,
              isPauseAsked: () => reports.steps > 0 && !!own.isPauseAsked?.(),
            }),
    }),
  );
  return { image, steps: reports.steps };
}

const whole = await solved();

it("a block that is set aside after every step takes no step twice, and ends on the same image", async () => {
  const folder = temporary();
  for (let pauses = 0; ; pauses++) {
    const end = await solved(folder, { isPauseAsked: () => true }).catch((error) => {
      if (!(error instanceof Paused)) throw error;
    });
    if (!end) continue;
    expect([pauses + end.steps, end.image]).toEqual([whole.steps, whole.image]);
    break;
  }
  expect(readdirSync(folder)).toEqual([]);
});

it("a run that is killed goes on from its last checkpoint, unless that is damaged", async () => {
  for (const isDamaged of [false, true]) {
    const folder = temporary();
    await expect(solved(folder, { seconds: 0 }, 4)).rejects.toThrow("killed");
    const [path] = readdirSync(folder).map((name) => join(folder, name));
    const bytes = readFileSync(path);
    if (isDamaged) writeFileSync(path, bytes.fill(7, bytes.length >> 1, (bytes.length >> 1) + 4));
    const { image, steps } = await solved(folder);
    expect(image).toEqual(whole.image);
    expect(steps < whole.steps).toBe(!isDamaged);
  }
});

it("work goes on where no checkpoint can be written", async () => {
  expect(await solved(join(temporary(), "gone"), { isPauseAsked: () => true })).toEqual(whole);
});
