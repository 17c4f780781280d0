import { createWriteStream } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import multipart, { type MultipartFile } from "@fastify/multipart";
import type { FastifyRequest } from "fastify";
import { type PartName, partNames } from "../contract/arrays.ts";
import type { UploadedFile } from "../contract/job.ts";
import { Params } from "../contract/params.ts";
import { checked, isObject, maxJsonBytes, parseJson } from "../contract/parse.ts";
import { limitExceeded, ProblemError } from "../contract/problem.ts";
import { ScanInPlace } from "../contract/requests.ts";
import type { Room } from "../jobs/room.ts";
import type { SentScan } from "../jobs/sent-scan.ts";
import type { JobFolder } from "../jobs/store/job-folder.ts";
import { uploadTooLarge } from "../jobs/uploads.ts";
import { unsupportedMediaType } from "./plugins/problems.ts";
import type { App, HttpOptions } from "./types.ts";

const knownParts: string[] = [...partNames, "params"];
/** An upload is written in steps of this size, and asks for room before each. */
const stepBytes = 2 ** 19;
const example = "as in `curl -F sinogram=@scan.h5 -F 'params={…}'`";

/** The size of the body, or 0 if it comes in chunks. */
export function announcedBytes(request: Pick<FastifyRequest, "headers">): number {
  return Number(request.headers["content-length"] ?? 0);
}

/** Whether a scan's request names paths in JSON, rather than bringing files. */
function namesSources(request: Pick<FastifyRequest, "headers">): boolean {
  return /^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "");
}

/** The routes of this scope take JSON or multipart bodies, and read the latter with `receiveScan`. */
export async function acceptUploads(scope: App, { maxUploadBytes }: HttpOptions): Promise<void> {
  // Every part comes as bytes, so that `params` is decoded alike as a field and as a file.
  await scope.register(multipart, {
    isPartAFile: () => true,
    limits: { fileSize: Number.POSITIVE_INFINITY },
  });
  scope.addHook("onRequest", async (request) => {
    if (namesSources(request)) return;
    if (!/^multipart\/form-data\s*(;|$)/i.test(request.headers["content-type"] ?? "")) {
      throw unsupportedMediaType(`Send multipart/form-data, ${example}, or application/json to name paths.`);
    }
    if (announcedBytes(request) > maxUploadBytes) throw uploadTooLarge(maxUploadBytes);
  });
}

function checkName(name: string | undefined, seen: Set<string>): void {
  if (name === undefined || !knownParts.includes(name)) {
    const detail =
      `There is no part called ${JSON.stringify((name ?? "").slice(0, 100))}. ` +
      `The parts are ${knownParts.join(", ")}; all parameters go into params, as JSON.`;
    throw new ProblemError(400, "unknown-part", detail);
  }
  if (seen.has(name)) {
    throw new ProblemError(400, "duplicate-part", `The part ${name} was sent twice. Send each part once.`);
  }
  seen.add(name);
}

async function readParams({ file, filename }: MultipartFile): Promise<Params> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of file) {
    bytes += chunk.length;
    if (bytes > maxJsonBytes) {
      throw limitExceeded(
        `params is longer than ${maxJsonBytes} bytes. Send many angles as the part angles.`,
      );
    }
    chunks.push(chunk);
  }
  // A form's empty input has no file name. A named file that is empty has lost its content.
  if (bytes === 0 && !filename) return {};
  return checked(Params, parseJson(Buffer.concat(chunks), "params"), "params");
}

/** Without its `@`, curl sends a file's name in place of the file. */
function refuseBareFileName(part: string, content: string): void {
  if (!/^[^\n]+\.[a-z]\w{1,4}$/i.test(content) || /\.e\d+$/i.test(content)) return;
  const detail = `The part ${part} holds a file's name, not its content. With curl, write -F ${part}=@FILE.`;
  throw new ProblemError(400, "missing-part", detail);
}

/** Streams a part to disk. A form's empty input, which has neither name nor content, counts as none. */
async function saveFile(
  part: MultipartFile,
  path: string,
  count: (bytes: number) => Promise<void>,
): Promise<UploadedFile | undefined> {
  const target = createWriteStream(path, { highWaterMark: stepBytes });
  async function* counted(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      await count(chunk.length);
      yield chunk;
    }
  }
  await pipeline(part.file, counted, target);
  const name = (part.filename ?? "").slice(0, 255);
  if (!name && target.bytesWritten < 1024) refuseBareFileName(part.fieldname, await readFile(path, "latin1"));
  if (name || target.bytesWritten > 0) return { name, bytes: target.bytesWritten };
  await rm(path);
  return undefined;
}

/** What is neither our own refusal nor the file system's comes from the multipart parser. */
function asUploadError(error: Error): Error {
  if (error instanceof ProblemError || "syscall" in error) return error;
  const detail =
    `The multipart body is malformed or cut short (${error.message}). ` +
    `Let your HTTP library build it and set its Content-Type, ${example}.`;
  return new ProblemError(400, "malformed-multipart", detail);
}

/** The paths and parameters in a request's JSON body. */
function namedScan({ body = {} }: FastifyRequest): SentScan {
  if (isObject(body) && body.sources === undefined) {
    const detail =
      'A JSON body names files on the service\'s disk: {"sources": {"sinogram": PATH}, "params": {…}}. ' +
      "To upload a scan, send multipart/form-data.";
    throw new ProblemError(400, "missing-part", detail);
  }
  const { sources, params = {} } = checked(ScanInPlace, body, "body");
  return { files: {}, named: sources, params };
}

/** Saves the request's files into the folder, each under the name of its part, and checks its parameters. */
export async function receiveScan(
  request: FastifyRequest,
  folder: JobFolder,
  maxBytes: number,
  room: Room,
): Promise<SentScan> {
  if (namesSources(request)) return namedScan(request);
  // An announced length is only a promise, and other uploads come meanwhile. So room is taken as the bytes arrive.
  let total = 0;
  const count = async (bytes: number): Promise<void> => {
    const steps = Math.floor(total / stepBytes);
    total += bytes;
    if (total > maxBytes) throw uploadTooLarge(maxBytes);
    if (Math.floor(total / stepBytes) > steps) await room.require(0);
  };
  // The step that is arriving, and the one that waits to be written.
  const unwritten = Math.min(announcedBytes(request) || Number.POSITIVE_INFINITY, 2 * stepBytes);
  return room.holding(unwritten, () => saveParts(request, folder, count));
}

async function saveParts(
  request: FastifyRequest,
  folder: JobFolder,
  count: (bytes: number) => Promise<void>,
): Promise<SentScan> {
  const files: SentScan["files"] = {};
  const seen = new Set<string>();
  let params: Params = {};
  try {
    // The parser would wait for ever on a request that was closed before it began.
    if (request.raw.destroyed) throw new Error("the connection was closed");
    for await (const part of request.files()) {
      checkName(part.fieldname, seen);
      if (part.fieldname === "params") {
        params = await readParams(part);
      } else {
        const name = part.fieldname as PartName;
        const saved = await saveFile(part, folder.input(name), count);
        if (saved) files[name] = saved;
      }
    }
  } catch (error) {
    throw asUploadError(error as Error);
  }
  if (files.sinogram) return { files, named: {}, params };
  throw new ProblemError(400, "missing-part", `The part sinogram is missing. Send the scan ${example}.`);
}
