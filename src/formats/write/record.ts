import { win32 } from "node:path";
import { mapParts } from "../../contract/arrays.ts";
import type { ImageFacts } from "../../contract/outputs.ts";
import { version } from "../../contract/version.ts";
import { graded } from "../../contract/warnings/index.ts";

export const program = { name: "proxtomo", version };

/** What an output records of its making, as JSON. */
export function recordOf(image: ImageFacts): object {
  const { id, name, sources, warnings, voxelSize, origin, unit, sliceNumbers, unfinished, resolved } = image;
  return {
    program: program.name,
    version,
    id,
    name,
    // A file is passed on to others, so it names no folder. Windows's rule cuts at both kinds of slash.
    sources: sources && mapParts(sources, (path) => win32.basename(path)),
    warnings: warnings && graded(warnings),
    voxelSize,
    origin,
    unit,
    sliceNumbers,
    unfinished,
    resolved,
    metadata: image.metadata,
    recipe: image.recipe,
  };
}

/** The record with `more` in front, filled up with spaces to the length that the image keeps for it. */
export function recordText(image: ImageFacts, more?: object): string {
  return asciiJson({ ...more, ...recordOf(image) }).padEnd(image.recordLength ?? 0);
}

/** JSON for readers that take only ASCII, or that split a line at "=". */
export function asciiJson(value: unknown): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^ -<>-~]/g, escaped);
}
