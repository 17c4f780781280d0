import { access, constants, readFile, stat } from "node:fs/promises";
import { parseJson } from "../contract/parse.ts";
import { CommandError, systemReason } from "./failure.ts";

function unreadable(path: string, reason: string): CommandError {
  return new CommandError("input", "unreadable-input", `Cannot read ${path}: ${reason}.`);
}

/** The readers jump about in a scan, so it must be a file or a folder rather than a pipe. */
export async function checkInput(path: string): Promise<void> {
  await access(path, constants.R_OK).catch((error) => {
    throw unreadable(path, systemReason(error));
  });
  const stats = await stat(path);
  if (!stats.isFile() && !stats.isDirectory()) throw unreadable(path, "it is not a file or a folder");
}

function isInlineJson(argument: string): boolean {
  return /^\s*[{[]/.test(argument);
}

/** The file that a flag's JSON is read from, if there is one. */
export function fileOf(argument?: string): string[] {
  return argument === undefined || isInlineJson(argument) ? [] : [argument];
}

/** A flag's JSON, given in place or as the name of a file. */
export async function readJsonArgument(argument: string, what: string): Promise<unknown> {
  if (isInlineJson(argument)) return parseJson(argument, what);
  const bytes = await readFile(argument).catch((error) => {
    throw unreadable(argument, systemReason(error));
  });
  return parseJson(bytes, what);
}
