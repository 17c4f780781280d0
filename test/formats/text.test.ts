import { describe, expect, it } from "vitest";
import { load, ramp, refusal, save } from "../support/array-files.ts";

const values = ramp(6, 5).map((value) => ((value * value) % 97) / 8 - 2);
const rows = Array.from({ length: 6 }, (_, row) => [...values.subarray(5 * row, 5 * row + 5)]);
const names = ["d0", "d1", "d2", "d3", "d4"];
const angles = [0, 30, 60, 90, 120, 150];
const golden = [0, 111.246, 42.492, 153.738, 84.984, 16.23];

const table = (lines: unknown[][], separator = ",") => lines.map((cells) => cells.join(separator)).join("\n");
const spelled = (spell: (value: number) => string) => rows.map((row) => row.map(spell));
const comma = (value: number | string) => String(value).replace(".", ",");
const labelled = (labels: unknown[]) => rows.map((row, i) => [labels[i], ...row]);
const indexed = labelled([0, 1, 2, 3, 4, 5]);

describe("a table", () => {
  it.each(
    Object.entries({
      "with commas and spaces": table(rows, ", "),
      "with blank lines and Windows line ends": `\r\n${table(rows).replaceAll("\n", "\r\n\r\n")}\r\n`,
      "with decimal commas and semicolons": table(spelled(comma), ";"),
      "with decimal commas and tabs": table(spelled(comma), "\t"),
      "with decimal commas and spaces": table(spelled(comma), " "),
      "with decimal commas in quotes": table(spelled((value) => `"${comma(value)}"`)),
      "with a declared separator": `sep=|\n${table(rows, "|")}`,
      "with separators at the ends of lines": table(
        rows.map((row) => [...row, ""]),
        ";",
      ),
      "with typographic minus signs": table(rows).replaceAll("-", "−"),
      "with Fortran's exponents": table(
        spelled((value) => value.toExponential(6).replace("e", "D").padStart(16)),
        "",
      ),
      "with comments": `# 6 views\n% of 5\n${table(rows, " ").replace("\n", " # first\n")}\n# end`,
      "with a title, a header and a footer": `Scan 3, day 2\nViews,6\n${table([names, ...rows])}\nExported today`,
      "away from the sheet's corner": table([
        ["Title", ...Array(6).fill("")],
        ...rows.map((row) => ["", "", ...row]),
      ]),
      "as pandas saves it": table([["", 0, 1, 2, 3, 4], ...indexed]),
      "as pandas prints it": table([[0, 1, 2, 3, 4], ...indexed], "  "),
      "as pandas saves it twice": table([
        ["", "Unnamed: 0", 0, 1, 2, 3, 4],
        ...indexed.map((row, i) => [i, ...row]),
      ]),
      "as R saves it": table(
        [names.map((name) => `"${name}"`), ...rows.map((row, i) => [`"${i + 1}"`, ...row])],
        " ",
      ),
      "with row names and remarks": table(rows.map((row, i) => [`view ${i}`, ...row, "checked"])),
      "with its columns out of order": table([names, ...rows].map(([first, ...rest]) => [...rest, first])),
      "in MATLAB's syntax": `R = [${table(rows, " ").replaceAll("\n", ";\n")}];`,
      "as JSON": JSON.stringify(rows, null, 1),
    }),
  )("%s gives the plain values", async (_, text) => {
    expect(await load(save(text))).toMatchObject({ format: "text", shape: [6, 5], values, warnings: [] });
  });

  it.each([
    ["table-header", table([[0, 1, 2, 3, 4], ...rows])],
    ["table-header", table([[-1, -0.5, 0, 0.5, 1], ...rows])],
    ["table-index-column", table(indexed)],
    ["table-angle-column", table(labelled(angles))],
    ["empty-rows", table(rows).replace("\n", "\n,,,,\n")],
  ])("warns of a guess: %s", async (warning, text) => {
    expect(await load(save(text))).toMatchObject({ shape: [6, 5], values, warnings: [warning] });
  });

  it.each([
    [table([["Angle (deg)", ...names], ...labelled(golden)]), "deg"],
    [`# theta [rad] ${names.join(" ")}\n${table(labelled(golden), " ")}`, "rad"],
    [table([["", 0, 1, 2, 3, 4, "theta"], ...indexed.map((row, i) => [...row, golden[i]])]), undefined],
    [table([["", 0, 1, 2, 3, 4], ...labelled(golden)]), undefined],
  ])("takes the angles from their column (%#)", async (text, angleUnit) => {
    const found = await load(save(text));
    expect(found.values).toEqual(values);
    expect(found.metadata).toEqual({ angles: golden, angleUnit, layout: "views-first" });
  });

  it("takes the angles from a header, with a view in each column", async () => {
    const five = angles.slice(0, 5);
    const metadata = { layout: "detectors-first", angles: five, angleUnit: "deg" };
    const marked = table([five.map((angle) => `${angle}°`), ...rows]);
    expect(await load(save(marked))).toMatchObject({ values, metadata, warnings: [] });
    const named = table([["angle (deg)", ...five], ...indexed]);
    expect(await load(save(named))).toMatchObject({ values, metadata, warnings: ["table-angle-row"] });
  });

  it("keeps evenly spaced values that are data", async () => {
    const counting = rows.map((row, i) => row.map((_, j) => 5 * i + j));
    expect(await load(save(table(counting)))).toMatchObject({ shape: [6, 5], warnings: [], integer: true });
    const named = await load(save(table([["d0", "d1", "d2", "d3", "d4", "d5"], ...indexed])));
    expect(named.shape).toEqual([6, 6]);
  });

  it.each([
    [",2.5,NaN\n#N/A,-Inf,NA\n1,∞,", [NaN, 2.5, NaN, NaN, -Infinity, NaN, 1, Infinity, NaN]],
    ["a,b,c\n1.5,2,\n3,4,", [1.5, 2, NaN, 3, 4, NaN]],
    ["TRUE;FALSE\nFALSE;TRUE", [1, 0, 0, 1]],
    ["1.234,5;12\n2.000;1 000,25", [1234.5, 12, 2000, 1000.25]],
    ['"1,234.5",12\n"2,000",1', [1234.5, 12, 2000, 1]],
    ["1,234;5,678\n2,500;3,125", [1.234, 5.678, 2.5, 3.125]],
    ["100,200\n300,400", [100, 200, 300, 400]],
  ])("reads the cells of %j", async (text, expected) => {
    expect((await load(save(text))).values).toEqual(Float32Array.from(expected));
  });

  it.each([
    ["1,234\t5,678\n2,500\t987", "ambiguous-table", '"1,234"'],
    ["1.234;5.678\n2.500;987", "ambiguous-table", '"1.234"'],
    ["0.5;1.5\n2,25;3.5", "invalid-table", '"2,25" in line 2, column 1'],
    ["5,3,x7,9\n1,2,3,4\n4,3,2,1", "invalid-table", '"x7" in line 1, column 3'],
    ["5,3,7\n\n1,2,8\n4,3", "invalid-table", "2 values in line 4 but 3 in line 1"],
    ["5,3,7\n1,2,8\nTotal,5,15", "invalid-table", '"Total" in line 3'],
    ["[[1, 2], [3]]", "invalid-table", "equally long"],
  ])("refuses %j and says where", async (text, code, words) => {
    expect(await refusal(save(text))).toMatchObject({ code, detail: expect.stringContaining(words) });
  });
});

describe("an angles file", () => {
  const column = (lines: unknown[]) => lines.join("\n");

  it.each([
    [column(golden), undefined],
    [golden.join(", "), undefined],
    [column(golden.map(comma)), undefined],
    [column(golden.map((angle) => comma(angle.toFixed(3)))), undefined],
    [column(["Winkel in Grad", ...golden]), "deg"],
    [column(["# unit: radians", ...golden]), "rad"],
    [column(golden.map((angle) => `${angle}°`)), "deg"],
    [column([0, ...golden]), undefined],
    [`angles_deg,${golden}`, "deg"],
    [table([["", 0], ...golden.entries()]), undefined],
    [`,${[...golden.keys()]}\n0,${golden}`, undefined],
    [`index,${[...golden.keys()]}\n0,${golden}`, undefined],
    [table([...golden.entries()], "\t"), undefined],
    [
      table([["file", "exposure", "angle [deg]"], ...golden.map((angle, i) => [`${i}.tif`, 0.5, angle])]),
      "deg",
    ],
    [JSON.stringify(golden), undefined],
    [JSON.stringify({ unit: "deg", angles: golden }), "deg"],
    [`[ ${golden.slice(0, 4).join("  ")}\n  ${golden.slice(4).join("  ")}]`, undefined],
  ])("%j gives its angles exactly", async (text, angleUnit) => {
    const { shape, metadata } = await load(save(text), { part: "angles" });
    expect([shape, metadata]).toEqual([[6], { angles: golden, angleUnit }]);
  });

  it("tells an index from a decimal comma where it can", async () => {
    const read = async (text: string) => (await load(save(text), { part: "angles" })).metadata.angles;
    expect(await read(table([...angles.entries()]))).toEqual(angles);
    expect(await read("0,0\n1,0\n2,0\n3,0")).toEqual([0, 1, 2, 3]);
    expect(await read("0\n1\n2\n3")).toEqual([0, 1, 2, 3]);
    expect((await refusal(save("0,0\n1,7\n2,4"), { part: "angles" })).code).toBe("ambiguous-table");
  });

  it.each([
    ["0\nNaN\n12", "invalid-angles"],
    [table(rows), "ambiguous-table"],
  ])("refuses %j", async (text, code) => {
    expect((await refusal(save(text), { part: "angles" })).code).toBe(code);
  });
});

describe("a bad cell at the edge of a list of angles", () => {
  it.each([
    "O\n6\n12\n",
    "0.0.5\n6\n12\n",
    "angle\n0x\n6\n12\n",
    "'0\n6\n12\n",
    "0,abc\n1,6\n2,12\n3,18\n",
    "0\n6\n12\nl8\n",
    "O,6,12,18",
    "0,6,x,18",
    "0,6,12,l8",
  ])("is refused in %j", async (text) => {
    expect((await refusal(save(text), { part: "angles" })).code).toBe("invalid-table");
  });

  it.each(["abc\n6\n12\n", "?\n6\n12\n", "6\n12\noops\n", "abc,6,12"])("is warned of in %j", async (text) => {
    const { metadata, warnings } = await load(save(text), { part: "angles" });
    expect([metadata.angles, warnings]).toEqual([[6, 12], ["table-header"]]);
  });

  it.each(["Scan 2 of 3\n6\n12\n", "theta\n-----\n6\n12\n", "6 12 deg"])(
    "is not seen in %j",
    async (text) => {
      const { metadata, warnings } = await load(save(text), { part: "angles" });
      expect([metadata.angles, warnings]).toEqual([[6, 12], []]);
    },
  );
});
