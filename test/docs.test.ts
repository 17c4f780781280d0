import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const filesIn = (folder: string) => readdirSync(folder).map((name) => join(folder, name));
const prose = (page: string) => readFileSync(page, "utf8").replace(/```.*?```/gs, "");

/** As GitHub names them: a heading that comes again gets a number. */
function anchorsOf(page: string): string[] {
  const names = [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{Nd}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );
  return names.map((name, i) => {
    const earlier = names.slice(0, i).filter((other) => other === name).length;
    return earlier ? `${name}-${earlier}` : name;
  });
}

const pages = ["README.md", "CHANGELOG.md", ...filesIn("docs").filter((path) => path.endsWith(".md"))];
const links = pages.flatMap((page) =>
  [...prose(page).matchAll(/\]\((?![a-z]+:)(([^)#]*)#?([^)]*))\)/g)].map(([, target, file, anchor]) => ({
    text: `${page}: ${target}`,
    path: file ? join(dirname(page), file) : page,
    anchor,
  })),
);

test("every relative link in the manual leads to a file, and to its heading", () => {
  expect(links.length).toBeGreaterThan(pages.length);
  const broken = links.filter(
    ({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor)),
  );
  expect(broken.map(({ text }) => text)).toEqual([]);
});

test("every picture in docs/images is shown", () => {
  expect(filesIn("docs/images").filter((picture) => !links.some(({ path }) => path === picture))).toEqual([]);
});
