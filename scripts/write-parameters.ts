// Writes docs/parameters.md.
import { writeFile } from "node:fs/promises";
import { parameterReference } from "./parameter-reference.ts";

await writeFile(new URL("../docs/parameters.md", import.meta.url), parameterReference());
