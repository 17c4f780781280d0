import { readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";
import type { Api } from "../support/api.ts";

/** A job's files, by part. */
export type Files = Record<string, Buffer>;

export function upload(api: Api, files: Files, params: object) {
  const request = api.post("/v1/jobs").field("params", JSON.stringify(params));
  for (const [part, bytes] of Object.entries(files)) request.attach(part, bytes, `${part}.npy`);
  return request;
}

/** The job, once it is final. */
export async function runJob(api: Api, files: Files, params: object) {
  return api.finished((await upload(api, files, params).expect(202)).body.id);
}

/** The files of a recorded request, each of which is named after its part. */
export function readFiles(folder: string): Files {
  return Object.fromEntries(
    readdirSync(folder).map((name) => [parse(name).name, readFileSync(join(folder, name))]),
  );
}
