// Writes docs/parameters.md, and the inner keys in docs/solver.md.
import { readFile, writeFile } from "node:fs/promises";
import { parameterReference, withInnerKeys } from "./parameter-reference.ts";

const page = (name: string): URL => new URL(`../docs/${name}`, import.meta.url);

await writeFile(page("parameters.md"), parameterReference());
await writeFile(page("solver.md"), withInnerKeys(await readFile(page("solver.md"), "utf8")));
