import { checkReadable, diskFile, isFolder, tiltsBeside } from "./disk-file.ts";
import { archiveOf, type Part, type Purpose, type Unused } from "./folder.ts";
import { identified, identityOf } from "./identity.ts";
import { newIdempotencyKey } from "./keys.ts";
import { encodeNpy } from "./npy.ts";
import type { Files, InPlace, Params, Scan, Source } from "./types.ts";

export type SendAhead = (files: [Part, File][]) => Promise<InPlace["sources"] | undefined>;

async function filesOf(
  scan: Source | Files,
  params: Params,
): Promise<{ files: [Part, File][]; unused: Unused }> {
  const sources: Partial<Record<Part, Source>> =
    typeof scan === "object" && "sinogram" in scan ? scan : { sinogram: scan };
  const parts = (Object.keys(sources) as Part[]).filter((part) => sources[part] !== undefined);
  const [files, unused] = [[] as [Part, File][], [] as Unused];
  for (const part of parts) {
    const sent = await toFile(sources[part] as Source, { part, params, parts });
    files.push([part, sent.file]);
    unused.push(...(sent.unused ?? []));
  }
  return { files, unused };
}

/** What openapi-fetch needs to send a job's parts or the names that stand for them, and what stays behind. */
export async function upload(scan: Scan, params: Params, sendAhead?: SendAhead) {
  if (typeof scan === "object" && "sources" in scan)
    return { body: { sources: scan.sources, params }, unused: [] as Unused };
  const { files, unused } = await filesOf(scan, params);
  const sources = await sendAhead?.(files);
  if (sources) return { body: { sources, params }, unused };
  const form = new FormData();
  form.append("params", JSON.stringify(params));
  for (const [part, file] of files) form.append(part, file);
  return {
    // The generated type has strings where files go; a FormData is sent as it is.
    body: form as never,
    // To be able to follow a redirect, Node would keep the whole upload in memory.
    redirect: "error",
    unused,
  } as const;
}

const inMemory = (content: Blob, name: string): File =>
  identified(new File([content], name), content instanceof Blob ? identityOf(content) : newIdempotencyKey());

async function toFile(source: Source, purpose: Purpose): Promise<{ file: File; unused?: Unused }> {
  const { part } = purpose;
  if (typeof source === "string") {
    if (await isFolder(source)) return archiveOf([source], purpose);
    const tilts = part === "sinogram" ? await tiltsBeside(source) : [];
    if (tilts.length > 0) return archiveOf([source, ...tilts], purpose);
    await checkReadable(source);
    return { file: await diskFile(source) };
  }
  if (source instanceof File) return { file: source };
  if (source instanceof Blob || source instanceof Uint8Array) return { file: inMemory(source as Blob, part) };
  if ("shape" in source) return { file: inMemory(encodeNpy(source), `${part}.npy`) };
  return archiveOf(Array.from(source), purpose);
}
