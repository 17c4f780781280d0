import type { PartName } from "../../contract/arrays.ts";
import { parseJson } from "../../contract/parse.ts";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { decodeText } from "../../contract/text.ts";
import { angleUnitIn } from "../angles.ts";
import { checkMemory } from "../array/guards.ts";
import { memoryArray, type RawArray } from "../array/raw-array.ts";
import { noTable, showBytes, unknownFormat, unusable } from "../errors.ts";
import type { Contents, Reader } from "../reader.ts";
import { fitToFrames } from "../sidecars/fit.ts";
import { readSidecar, type Sidecar } from "../sidecars/sidecar.ts";
import { separateLabels, type Values } from "./labels.ts";
import { splitLines } from "./lines.ts";
import { refuseRayList } from "./ray-list.ts";
import { isCounter } from "./series.ts";
import { parseTable } from "./table.ts";

const maxTextBytes = 2 ** 28;
/** The bytes, their text and the numbers are all held at once. */
const bytesHeldPerByte = 6;

/** Text has no header that tells its shape, so all of it is read at once. */
export const readTextTable: Reader = async (file, { part, limits, place }): Promise<Contents> => {
  if (file.length > maxTextBytes) {
    throw limitExceeded(
      `is ${showBytes(file.length)} of text. The limit for text is ${showBytes(maxTextBytes)}: save it as NPY.`,
    );
  }
  checkMemory(bytesHeldPerByte * file.length, "its text", limits);
  const text = decodeText(file.read(0, file.length));
  if (text.trim() === "")
    throw unusable("empty-file", "holds only blank lines. Check the path, and send it again.");
  const sidecar = await readSidecar(file, place);
  if (sidecar) return sidecarAngles(sidecar, part);
  const { rows, metadata, warnings } = readBracketed(text.trim(), part) ?? readTable(text, part);
  return { data: toArray(rows), metadata, warnings };
};

/** A scanner's file of parameters holds no values, but it can serve as the angles, and then gives the geometry too. */
function sidecarAngles(sidecar: Sidecar, part: PartName): Contents {
  const { vendor, metadata } = sidecar;
  if (part === "angles" && metadata.angles) {
    const describe: Contents["describe"] = (frames) => fitToFrames(sidecar, frames);
    return {
      data: toArray([metadata.angles]),
      metadata: { angleUnit: "deg", isCalibrated: metadata.isCalibrated },
      describe,
    };
  }
  const remedy =
    part === "angles"
      ? "no angles. Send a list of them"
      : "no frames. Send its whole folder, or a ZIP of that";
  throw unusable("no-array", `holds the parameters of a ${vendor} scan, but ${remedy}.`);
}

function readTable(text: string, part: PartName): Values {
  const table = parseTable(splitLines(text), part);
  if (part === "vectors")
    return { rows: withoutCounters(table.rows), metadata: {}, warnings: table.warnings };
  if (part !== "angles") refuseRayList(table.rows);
  const values = separateLabels(table, part);
  // Prose with a number in it is no table.
  if (part !== "angles" && values.rows.length * values.rows[0].length < 2) throw noTable();
  // Angles may each carry their unit, as in "22.5°".
  if (part === "angles") values.metadata.angleUnit ??= angleUnitIn(/\d ?(°|º|deg|rad)\s*$/.exec(text)?.[1]);
  return values;
}

/** Vectors often rise evenly, so only a row that numbers the columns is a label, and a thirteenth column that numbers the views. */
function withoutCounters(rows: number[][]): number[][] {
  const body = rows.length > 1 && isCounter(rows[0]) ? rows.slice(1) : rows;
  return body[0].length === 13 && isCounter(body.map(([first]) => first))
    ? body.map((row) => row.slice(1))
    : body;
}

/** A list as programs print it, perhaps after "theta =". Undefined for any other text. */
function readBracketed(text: string, part: PartName): Values | undefined {
  const list = /^(\w+ ?= ?)?\[\s*([\d.-][^[\]]*)\];?$/.exec(text);
  if (list) {
    // A semicolon starts a new row, and a line break only wraps one.
    const [, name = "", cells] = list;
    return readTable(`#${name}\n${cells.replaceAll("\n", " ").replaceAll(";", "\n")}`, part);
  }
  return /^(\{\s*"|\[\s*[[\]])/.test(text) ? readJsonList(text, part) : undefined;
}

/** A JSON list of numbers or of rows, alone or as an object's only list. */
function readJsonList(text: string, part: PartName): Values {
  const json = parseJsonFile(text) as object;
  const lists = Array.isArray(json)
    ? [["", json]]
    : Object.entries(json).filter(([, value]) => Array.isArray(value));
  if (lists.length !== 1) throw unknownFormat("JSON without exactly one list of numbers");
  const [[key, list]] = lists;
  const rows: unknown[][] = list.length > 0 && list.every(Array.isArray) ? list : [list];
  const isCell = (cell: unknown): boolean => typeof cell === "number" || cell === null;
  if (!rows.every((row) => row.length === rows[0].length && row.every(isCell))) {
    throw unusable(
      "invalid-table",
      "is JSON, but not a list of numbers or of equally long rows. Make it one.",
    );
  }
  const words = [key, ...Object.values(json).filter((value) => typeof value === "string")].join(" ");
  return {
    rows: rows.map((row) => row.map((cell) => Number(cell ?? NaN))),
    metadata: { angleUnit: part === "angles" ? angleUnitIn(words) : undefined },
    warnings: [],
  };
}

function parseJsonFile(text: string): unknown {
  try {
    return parseJson(text, "starts like JSON, but");
  } catch (error) {
    // What is a bad parameter elsewhere is bad content here.
    throw error instanceof ProblemError && error.problem.status === 400
      ? unusable("invalid-table", error.message)
      : error;
  }
}

function toArray(rows: number[][]): RawArray {
  const shape = [rows.length, rows[0].length];
  const values = new Float64Array(shape[0] * shape[1]);
  for (const [index, row] of rows.entries()) values.set(row, index * shape[1]);
  const kind = values.every(Number.isInteger) ? "int" : "float";
  return memoryArray(shape, { kind, bytes: 8, littleEndian: true }, () => values);
}
