import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { run } from "../support/commands.ts";
import { readArray } from "../support/discs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService } from "../support/service.ts";

test("the README's curl commands end in a picture", async () => {
  const [service, folder] = await Promise.all([startTestService(), makeTempDir()]);
  onTestFinished(() => Promise.all([service.stop(), removeDir(folder)]));
  const [commands] = readFileSync("README.md", "utf8").match(/^curl[^`]+/m);
  expect(await run(["sh", "-ec", commands.replaceAll("localhost:3000", service.url)], folder)).toMatchObject({
    code: 0,
  });
  expect(await readArray(join(folder, "phantom.png"))).toMatchObject({ format: "png", shape: [256, 256] });
});

test("every link in the manual leads to a file, and to its heading", () => {
  const anchorsOf = (path: string) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const prose = (page: string) => readFileSync(page, "utf8").replace(/```.*?```/gs, "");
  const pages = [
    "README.md",
    ...readdirSync("docs")
      .filter((name) => name.endsWith(".md"))
      .map((name) => join("docs", name)),
  ];
  const links = pages.flatMap((page) =>
    [...prose(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map(([, file, anchor]) => ({
      page,
      path: file ? join(dirname(page), file) : page,
      anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(pages.length);
  expect(
    links.filter(({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor))),
  ).toEqual([]);
});
