import { spawnSync } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import {
  CreateBucketCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { eventually, freePort, makeTempDir, removeDir, startProcess } from "./processes.ts";

export const hasS3 = spawnSync("weed", ["version"]).status === 0;
if (!hasS3)
  console.warn("The tests that need an S3 server are skipped, since SeaweedFS (`weed`) is not on the PATH.");

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
process.env.AWS_EC2_METADATA_DISABLED = "true";
const credentials = { accessKeyId: "test-key", secretAccessKey: "test-secret" };

/** The settings that lead a process to this endpoint, and to no other address. */
export const s3Settings = (endpoint: string) => ({
  AWS_ENDPOINT_URL: endpoint,
  AWS_ACCESS_KEY_ID: credentials.accessKeyId,
  AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
  AWS_EC2_METADATA_DISABLED: "true",
});

/** A real S3 server on loopback, with the bucket `lab`. */
export async function startS3() {
  const dir = await makeTempDir();
  const ports = new Set<number>();
  while (ports.size < 8) ports.add(await freePort());
  const portFlags = ["s3", "master", "volume", "filer"]
    .flatMap((part) => [`-${part}.port`, `-${part}.port.grpc`])
    .map((flag, n) => `${flag}=${[...ports][n]}`);
  const { accessKeyId: accessKey, secretAccessKey: secretKey } = credentials;
  const identity = {
    name: "test",
    credentials: [{ accessKey, secretKey }],
    actions: ["Admin", "Read", "List", "Write"],
  };
  await writeFile(join(dir, "s3.json"), JSON.stringify({ identities: [identity] }));
  const flags =
    `-ip=127.0.0.1 -ip.bind=127.0.0.1 -s3.ip.bind=127.0.0.1 -master.telemetry=false -s3 -s3.port.iceberg=0
    -volume.max=64 -master.volumeSizeLimitMB=1024 -volume.minFreeSpace=0`.split(/\s+/);
  const sockets = ["filer", "s3"].map((part) => `-${part}.localSocket=${dir}/${part}.sock`);
  const server = startProcess([
    "weed",
    "server",
    `-dir=${dir}`,
    `-s3.config=${dir}/s3.json`,
    ...flags,
    ...portFlags,
    ...sockets,
  ]);
  const [port] = ports;
  const endpoint = `http://127.0.0.1:${port}`;
  const client = new S3Client({ endpoint, credentials, region: "us-east-1", forcePathStyle: true });
  const s3 = {
    port,
    client,
    env: s3Settings(endpoint),
    put: (Key: string, Body: Uint8Array | string) =>
      client.send(new PutObjectCommand({ Bucket: "lab", Key, Body })),
    async putFiles(prefix: string, folder: string, names: string[]) {
      for (const name of names) await s3.put(prefix + name, await readFile(join(folder, name)));
    },
    async get(Key: string) {
      const { Body } = await client.send(new GetObjectCommand({ Bucket: "lab", Key }));
      return Buffer.from(await Body.transformToByteArray());
    },
    async keys(Prefix: string) {
      const { Contents = [] } = await client.send(new ListObjectsV2Command({ Bucket: "lab", Prefix }));
      return Contents.map(({ Key }) => Key)
        .filter((key) => !key.endsWith("/"))
        .sort();
    },
    async stop() {
      client.destroy();
      await server.stop("SIGKILL");
      await removeDir(dir);
    },
  };
  await eventually(async () => {
    await client.send(new CreateBucketCommand({ Bucket: "lab" })).catch(() => {});
    return s3.put("ready", "yes").catch(() => undefined);
  });
  return s3;
}
export type TestS3 = Awaited<ReturnType<typeof startS3>>;
