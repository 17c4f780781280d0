// Whoever uploads a folder reads these headers too, so nothing here may need Node.
import posix from "path-browserify";

/** No header is longer, short of a list of files. */
export const maxHeaderBytes = 2 ** 16;

export interface MetaHeader {
  /** By their names in lower case. */
  fields: Map<string, string>;
  /** The name of the file with the values, or `LOCAL`. It is the last field. */
  dataFile: string;
  length: number;
}

export function parseMetaHeader(start: Uint8Array): MetaHeader | undefined {
  const fields = new Map<string, string>();
  for (let at = 0; at < start.length; ) {
    const end = start.indexOf(10, at) + 1 || start.length;
    const [key, ...rest] = new TextDecoder().decode(start.subarray(at, end)).split("=");
    const [name, value] = [key.trim().toLowerCase(), rest.join("=").trim()];
    if (name === "elementdatafile") return { fields, dataFile: value, length: end };
    fields.set(name, value);
    at = end;
  }
  return undefined;
}

/** Where the values of the header `name` may lie. A path from the writer's machine is looked for beside it. */
export function dataFilesOf(name: string, { dataFile }: MetaHeader): string[] {
  const path = dataFile.replaceAll("\\", "/");
  return [path, posix.basename(path)].map((relative) => posix.join(posix.dirname(name), relative));
}
