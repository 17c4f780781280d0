// The world around a fault trial: a folder, perhaps an S3 server, and a receiver of webhooks.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { ListMultipartUploadsCommand } from "@aws-sdk/client-s3";
import type { Job } from "../../src/contract/job.ts";
import { type Api, filesUnder } from "./api.ts";
import { eventually, makeTempDir, removeDir } from "./processes.ts";
import { startReceiver } from "./receiver.ts";
import { startRelay } from "./relay.ts";
import { s3Settings, startS3 } from "./s3.ts";

export async function startOutside(withS3 = false) {
  const [folder, receiver, s3] = await Promise.all([makeTempDir(), startReceiver(), withS3 && startS3()]);
  const toReceiver = await startRelay(Number(new URL(receiver.url).port));
  const toS3 = s3 && (await startRelay(s3.port));
  const notify = `${toReceiver.url}/hooks`;
  const places = [folder, ...(s3 ? ["s3://lab/out"] : [])];
  const read = (to: string) => (to.startsWith("s3:") ? s3.get(to.slice("s3://lab/".length)) : readFile(to));
  return {
    env: {
      ...receiver.env,
      PROXTOMO_WEBHOOK_URLS: notify,
      PROXTOMO_OUTPUT_ROOTS: places.join(),
      ...(toS3 && s3Settings(toS3.url)),
    },
    handling: (job: number) => ({ notify, deliver: places.map((place) => ({ to: `${place}/${job}.npy` })) }),

    /** Each is down for a quarter of the trial. */
    atShare(share: number) {
      for (const [relay, from] of [
        [toS3, 0.25],
        [toReceiver, 0.45],
      ] as const) {
        if (relay && share >= from && share < from + 0.25) relay.goDown();
        else if (relay) relay.isDown = false;
      }
    },

    async check(api: Api, ended: Job[], expected: Buffer[]) {
      await eventually(
        async () => (await api.get("/metrics")).text.match(/^proxtomo_outbox.* 0$/gm)?.length === 2,
        600,
      );
      let whole = 0;
      for (const [job, { deliveries }] of ended.entries()) {
        for (const { to, sha256 } of deliveries) {
          const bytes = await read(to);
          if (bytes.equals(expected[job]) && createHash("sha256").update(bytes).digest("hex") === sha256)
            whole++;
        }
      }
      const unfinished = s3
        ? ((await s3.client.send(new ListMultipartUploadsCommand({ Bucket: "lab" }))).Uploads?.length ?? 0)
        : 0;
      const found =
        (await filesUnder(join(folder))).length + (s3 ? (await s3.keys("out/")).length : 0) + unfinished;
      const heard = ended.filter(({ id }) =>
        receiver.callsOf(id).some(({ event }) => event.type === "job.succeeded"),
      ).length;
      const files = ended.length * places.length;
      return { files, whole, strays: found - files, heard, repeats: receiver.calls.length - heard };
    },

    async stop() {
      for (const part of [toS3, toReceiver, receiver, s3]) if (part) await part.stop();
      await removeDir(folder);
    },
  };
}
