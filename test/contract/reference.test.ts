import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parameterReference, withInnerKeys } from "../../scripts/parameter-reference.ts";
import { Params } from "../../src/contract/params.ts";
import { graded, warning, warningKinds } from "../../src/contract/warnings/index.ts";

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);

const source = readdirSync(new URL("../../src", import.meta.url), { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith(".ts") && !/^client|grades\.ts$/.test(path))
  .map((path) => read(`src/${path}`))
  .join("\n");

/** The codes that release 21b65c0 gave. Programs may look for them. */
const released =
  `angles-doubtful angles-in-radians angles-misfit bad-rays beam-drift blocked-views center-assumed
  center-estimated dead-detectors empty-rows empty-support end-view-repeated full-turn kind-guessed layout-doubtful
  layout-transposed negative-line-integrals object-outside-image object-truncated open-beam-estimated png-of-a-stack
  stored-angles-unused stored-dark-unused stored-flat-unused table-angle-column table-angle-row table-header
  table-index-column`.split(/\s+/);

const known = matches(parameterReference() + withInnerKeys(""), /^\| `([\w.]+)`/gm);

describe("parameters", () => {
  test("docs/parameters.md and the inner keys of docs/solver.md are what `npm run docs:parameters` writes", () => {
    expect(read("docs/parameters.md")).toBe(parameterReference());
    expect(read("docs/solver.md")).toBe(withInnerKeys(read("docs/solver.md")));
  });

  test("each key of the algorithm is on exactly one of those pages", () => {
    const keys = Object.keys(Params.properties.algorithm.properties).map((name) => `algorithm.${name}`);
    expect(known.filter((key) => /^algorithm\.\w+$/.test(key)).sort()).toEqual(keys.sort());
    expect(parameterReference()).toContain("| `algorithm.smoothing` |");
    expect(withInnerKeys("")).toContain("| `algorithm.tau` |");
  });
});

describe("warnings", () => {
  test("docs/warnings.md lists each code once, under its grade", () => {
    const [, doubts, notes] = read("docs/warnings.md").split(/^## (?:Doubts|Notes)$/m);
    const listed = Object.entries({ doubt: doubts, note: notes }).flatMap(([grade, text]) =>
      matches(text, /^\| `([a-z-]+)` \|/gm).map((code) => [code, grade]),
    );
    expect(listed.sort()).toEqual(
      Object.entries(warningKinds)
        .map(([code, { grade }]) => [code, grade])
        .sort(),
    );
  });

  test("that page and all messages name only parameters that exist", () => {
    const named = [
      ...matches(read("docs/warnings.md"), /`((?:input|geometry|image|algorithm)\.[\w.]+)`/g),
      ...matches(
        source,
        /(?:[Ss]et|[Gg]ive|[Cc]heck|[Rr]aise|[Ll]ower) ((?:input|geometry|image|algorithm)(?:\.\w+)+)/g,
      ),
    ];
    expect(named.length).toBeGreaterThan(100);
    expect(named.filter((key) => !known.includes(key))).toEqual([]);
  });

  test("the released codes are still known", () => {
    expect(released.filter((code) => !(code in warningKinds))).toEqual([]);
  });

  test("a warning keeps its values beside its words", () => {
    expect(graded([warning("blocked-views", { views: [3, 4] })])).toEqual([
      {
        code: "blocked-views",
        grade: "note",
        detail: expect.stringContaining("Views 3, 4 were"),
        values: { views: [3, 4] },
      },
    ]);
  });

  test("a stored warning gets its grade, and an unknown one counts as a doubt", () => {
    const stored = ["full-turn", "poor-fit", "constructor"].map((code) => ({ code, detail: "Text." }));
    expect(graded(stored)).toEqual(stored.map((warning, i) => ({ ...warning, grade: i ? "doubt" : "note" })));
  });
});
