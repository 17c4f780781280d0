// Every format holds its record as plain ASCII near its start, so one search reads them all.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readRange } from "./tree/samples.ts";
import { isLitter, zarrAttributes } from "./tree/tree.ts";
import { program } from "./write/record.ts";

/** More than the longest record and all that comes before it. */
const reach = 2 ** 25;

function fileWithRecord(path: string): string {
  if (!statSync(path).isDirectory()) return path;
  if (existsSync(join(path, zarrAttributes))) return join(path, zarrAttributes);
  const [first = ""] = readdirSync(path)
    .filter((name) => !isLitter(name))
    .sort();
  return join(path, first);
}

/** The JSON object that begins here, if it is whole. */
function objectAt(text: string, start: number): unknown {
  const marks = /"(?:[^"\\]+|\\.)*"|[{}]/g;
  marks.lastIndex = start;
  for (let [mark, depth] = [marks.exec(text), 0]; mark; mark = marks.exec(text)) {
    depth += Number(mark[0] === "{") - Number(mark[0] === "}");
    if (depth === 0) return JSON.parse(text.slice(start, marks.lastIndex));
  }
  return undefined;
}

/** The record of a file or a folder that proxtomo wrote. Its path must lead through no link. */
export function readRecord(path: string): Record<string, unknown> | undefined {
  const text = Buffer.from(readRange(fileWithRecord(path), 0, reach)).toString("latin1");
  const mark = text.indexOf(`"program":"${program.name}"`);
  try {
    return mark < 0 ? undefined : (objectAt(text, text.lastIndexOf("{", mark)) as Record<string, unknown>);
  } catch {
    return undefined;
  }
}
