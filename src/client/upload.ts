import { checkReadable, diskFile, isFolder, tiltsBeside } from "./disk-file.ts";
import { archiveOf, type Part, type Purpose, type Unused } from "./folder.ts";
import { encodeNpy } from "./npy.ts";
import type { Params, Scan, Source } from "./types.ts";

/** What openapi-fetch needs to send a job's parts or the paths that stand for them, and what stays behind. */
export async function upload(scan: Scan, params: Params) {
  const unused: Unused = [];
  if (typeof scan === "object" && "sources" in scan)
    return { body: { sources: scan.sources, params }, unused };
  const form = new FormData();
  form.append("params", JSON.stringify(params));
  const sources: Partial<Record<Part, Source>> =
    typeof scan === "object" && "sinogram" in scan ? scan : { sinogram: scan };
  const parts = (Object.keys(sources) as Part[]).filter((part) => sources[part] !== undefined);
  for (const part of parts) {
    const sent = await toFile(sources[part] as Source, { part, params, parts });
    form.append(part, sent.file);
    unused.push(...(sent.unused ?? []));
  }
  return {
    // The generated type has strings where files go; a FormData is sent as it is.
    body: form as never,
    // To be able to follow a redirect, Node would keep the whole upload in memory.
    redirect: "error",
    unused,
  } as const;
}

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
  if (source instanceof Blob || source instanceof Uint8Array)
    return { file: new File([source as Blob], part) };
  if ("shape" in source) return { file: new File([encodeNpy(source)], `${part}.npy`) };
  return archiveOf(Array.from(source), purpose);
}

/** Browsers offer `crypto.randomUUID` on secure origins only, which a service on a lab's network seldom is. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new BigUint64Array(2)).join("-");
}
