import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, it } from "vitest";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { freePort } from "../support/processes.ts";
import { withSite } from "../support/site.ts";

it.each(["--help", "reconstruct --help", "--version"])("%s ends quietly if nobody reads it", async (line) => {
  const child = spawn(process.execPath, [builtPath("src/cli/main.js"), ...line.split(" ")]);
  child.stdout.destroy();
  expect(await Promise.all([text(child.stderr), once(child, "exit")])).toEqual(["", [0, null]]);
});

it("serve --port goes before PORT", async () => {
  const port = await freePort();
  await withSite("embedded", async ({ start }) => {
    expect((await start(`serve --port ${port}`, { PORT: "0" })).url).toBe(`http://127.0.0.1:${port}`);
  });
});
