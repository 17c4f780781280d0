import assert from "node:assert/strict";
import { join } from "node:path";
import { apiAt, discScan } from "../../support/api.ts";
import type { Build } from "../build.ts";
import { save } from "../recordings.ts";

const key = "flags";
/** The service that `meaningOf` talks to needs these settings. */
export const withKey = { PROXTOMO_API_KEYS: `cli:${key}` };

/** What the flags of `reconstruct` stand for: a service shows the parameters as the command sent them. */
export async function meaningOf(build: Build, flags: string, url: string, scratch: string) {
  const [scan, output] = [join(scratch, "scan.npy"), join(scratch, "image.npy")];
  await save(scan, discScan({ slices: 3 }));
  const args = ["reconstruct", scan, "-o", output, "--server", url, "--json", ...flags.split(" ")];
  const { code, lines } = await build.run(args, { PROXTOMO_API_KEY: key });
  assert.equal(code, 0, lines.join("\n"));
  const [newest] = (await apiAt(url, key).get("/v1/jobs").expect(200)).body.items;
  const printed = JSON.parse(lines.find((line) => line.startsWith("{")) as string);
  return { flags, params: newest.params, printedKeys: Object.keys(printed) };
}
