import type { PartName } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import type { TakenFiles } from "../../contract/taken-files.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { linksNote } from "./choose.ts";
import { type Series, singleFile } from "./series.ts";
import { type FolderSurvey, showSome } from "./survey.ts";

type Role = TakenFiles["role"];

/** What was taken as what. A name stands for that one file. */
export type Uses = Partial<Record<Role, (Series | string | undefined)[]>>;

const maxUnused = 50;

/** Tells the user what was taken as what, in words and as a list. `linked` files were reached through those. */
export function report(
  survey: FolderSurvey,
  part: PartName,
  uses: Uses,
  linked: string[] = [],
): { taken: TakenFiles[]; warning: Warning } {
  const used = Object.entries(uses).flatMap(([role, all]) =>
    all.flatMap((one) =>
      one === undefined
        ? []
        : { role: role as Role, series: typeof one === "string" ? singleFile(one) : one },
    ),
  );
  const usedFiles = new Set([...linked, ...used.flatMap(({ series }) => series.files)]);
  const unused = [...survey.series, ...survey.ofKind("angles").map(singleFile)]
    .filter(({ files }) => !files.every((name) => usedFiles.has(name)))
    .sort((a, b) => b.files.length - a.files.length);
  const taken = [
    ...used,
    ...unused.slice(0, maxUnused).map((series) => ({ role: "unused" as const, series })),
  ].map(({ role, series }): TakenFiles => {
    const { files } = series;
    return {
      role,
      series: survey.names.of(series),
      count: files.length,
      first: files[0],
      last: files[files.length - 1],
    };
  });

  const show = ({ count, first, last }: TakenFiles): string =>
    count === 1 ? quote(first) : `${quote(first)} to ${quote(last)} (${count} files)`;
  const clauses = [...new Set(used.map(({ role }) => role))].map((role) => {
    const what = role === "scan" && part !== "sinogram" ? part : role;
    return `${showSome(taken.filter((files) => files.role === role).map(show))} as the ${what}`;
  });
  const { links } = survey.listing;
  const sentences = [
    `Of the ${part} part's files, these were taken: ${clauses.join("; ")}.`,
    unused.length > 0 && `Passed over: ${survey.show(unused)}.`,
    links.length > 0 && linksNote(links),
    part === "sinogram" &&
      "To say otherwise, set input.series, flatSeries or darkSeries, or send the flat, dark or angles part.",
  ];
  return { taken, warning: warning("files-taken", { summary: sentences.filter(Boolean).join(" ") }) };
}
