import { diskFile, filesIn, fullName, isFolder } from "./disk-file.ts";
import { encodeNpy } from "./npy.ts";
import type { FolderFile, Params, Scan, Source } from "./types.ts";
import { type Member, zipOf } from "./zip.ts";

/** What openapi-fetch needs to send a job's parts, or the paths that stand for them. */
export async function upload(scan: Scan, params: Params) {
  if (typeof scan === "object" && "sources" in scan) return { body: { sources: scan.sources, params } };
  const form = new FormData();
  form.append("params", JSON.stringify(params));
  const parts = typeof scan === "object" && "sinogram" in scan ? scan : { sinogram: scan };
  for (const [part, source] of Object.entries<Source | undefined>(parts)) {
    if (source !== undefined) form.append(part, await toFile(part, source));
  }
  return {
    // The generated type has strings where files go; a FormData is sent as it is.
    body: form as never,
    // To be able to follow a redirect, Node would keep the whole upload in memory.
    redirect: "error",
  } as const;
}

async function toFile(part: string, source: Source): Promise<File> {
  if (typeof source === "string") return (await isFolder(source)) ? toFile(part, [source]) : diskFile(source);
  if (source instanceof File) return source;
  if (source instanceof Blob || source instanceof Uint8Array) return new File([source as Blob], part);
  if ("shape" in source) return new File([encodeNpy(source)], `${part}.npy`);
  const members: Member[][] = [];
  for (const item of Array.from(source)) members.push(await membersOf(item));
  return zipOf(members.flat(), part);
}

async function membersOf(item: FolderFile): Promise<Member[]> {
  if (item instanceof File) {
    const { webkitRelativePath } = item as { webkitRelativePath?: string };
    return [{ path: webkitRelativePath || item.name, file: item }];
  }
  if (typeof item !== "string")
    return [{ path: item.path, file: typeof item.file === "string" ? await diskFile(item.file) : item.file }];
  const members: Member[] = [];
  for (const path of (await isFolder(item)) ? await filesIn(item) : [item])
    members.push({ path: fullName(path), file: await diskFile(path) });
  return members;
}

/** Browsers offer `crypto.randomUUID` on secure origins only, which a service on a lab's network seldom is. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new BigUint64Array(2)).join("-");
}
