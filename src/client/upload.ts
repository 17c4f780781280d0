import { withRecipe } from "../contract/recipe.ts";
import { checkReadable, diskFile, isFolder, tiltsBeside } from "./disk-file.ts";
import { archiveOf, type Part, type Unused } from "./folder.ts";
import { identified, identityOf } from "./identity.ts";
import { newIdempotencyKey } from "./keys.ts";
import { encodeNpy } from "./npy.ts";
import type { Files, FolderFile, InPlace, Params, Scan, Source } from "./types.ts";

export type SendAhead = (files: [Part, File][]) => Promise<InPlace["sources"] | undefined>;

export interface ServiceCalls {
  sendAhead?: SendAhead;
  recipeParams?(name: string): Promise<Params>;
}

async function filesOf(
  scan: Source | Files,
  params: Params,
  { recipeParams }: ServiceCalls,
): Promise<{ files: [Part, File][]; unused: Unused }> {
  const sources: Partial<Record<Part, Source>> =
    typeof scan === "object" && "sinogram" in scan ? scan : { sinogram: scan };
  const parts = (Object.keys(sources) as Part[]).filter((part) => sources[part] !== undefined);
  const [files, unused] = [[] as [Part, File][], [] as Unused];
  for (const part of parts) {
    const file = await toFile(sources[part] as Source, part, async (items) => {
      // A recipe too may say which series to take.
      const recipe = params.job?.recipe && (await recipeParams?.(params.job.recipe));
      const archive = await archiveOf(items, { part, parts, params: withRecipe(recipe || {}, params) });
      unused.push(...archive.unused);
      return archive.file;
    });
    files.push([part, file]);
  }
  return { files, unused };
}

/** What openapi-fetch needs to send a job's parts or the names that stand for them, and what stays behind. */
export async function upload(scan: Scan, params: Params, calls: ServiceCalls = {}) {
  if (typeof scan === "object" && "sources" in scan)
    return { body: { sources: scan.sources, params }, unused: [] as Unused };
  const { files, unused } = await filesOf(scan, params, calls);
  const sources = await calls.sendAhead?.(files);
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

async function toFile(
  source: Source,
  part: Part,
  pack: (items: FolderFile[]) => Promise<File>,
): Promise<File> {
  if (typeof source === "string") {
    if (await isFolder(source)) return pack([source]);
    const tilts = part === "sinogram" ? await tiltsBeside(source) : [];
    if (tilts.length > 0) return pack([source, ...tilts]);
    await checkReadable(source);
    return diskFile(source);
  }
  if (source instanceof File) return source;
  if (source instanceof Blob || source instanceof Uint8Array) return inMemory(source as Blob, part);
  if ("shape" in source) return inMemory(encodeNpy(source), `${part}.npy`);
  return pack(Array.from(source));
}
