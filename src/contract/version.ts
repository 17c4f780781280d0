import { createRequire } from "node:module";

export const { version } = createRequire(import.meta.url)("proxtomo/package.json") as { version: string };
