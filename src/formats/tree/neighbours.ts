import posix from "path-browserify";
import { ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import type { Place } from "./tree.ts";

/** A file's name without its folder and its ending. */
export function stemOf({ name }: Place): string {
  return posix.parse(name).name;
}

/** Reads the first of `names` that lies beside a file. An error then says which of the two is at fault. */
export async function readNeighbour<T>(
  place: Place,
  names: string[],
  read: (file: InputFile, name: string) => T | Promise<T>,
): Promise<T | undefined> {
  for (const name of names) {
    const file = await place.tree.open(posix.join(posix.dirname(place.name), name));
    if (!file) continue;
    try {
      return await read(file, name);
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      const { status, code, detail } = error.problem;
      throw new ProblemError(status, code, `has ${quote(name)} beside it, which ${detail}`);
    } finally {
      file.close();
    }
  }
  return undefined;
}
