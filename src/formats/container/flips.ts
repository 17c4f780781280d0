// NXtomo says how its frames are flipped: by two flags, or by half turns of the detector.
import { angleUnitIn } from "../angles.ts";
import { aliases, type Entry, members, neighbours, scalarIn, unitsOf } from "./entry.ts";
import { groupsAround } from "./nexus.ts";

/** Whether the order of the columns and that of the rows are reversed. */
export interface Flips {
  columns: boolean;
  rows: boolean;
}

/** The places of the vertical and of the beam among a vector's x, y and z. */
const coordinateSystems = { esrf: { up: 2, beam: 0 }, mcstas: { up: 1, beam: 2 } };

/** The axis that a transformation's vector mostly runs along. */
function axisOf(entry: Entry): number | undefined {
  const sizes = entry.attribute?.("vector")?.split(/[:,]/).map(Number).map(Math.abs);
  return sizes?.length === 3 ? sizes.indexOf(Math.max(...sizes)) : undefined;
}

/**
 * NeXus has y up. The ESRF's files had z up before their version 2, and the newer ones name their system. Both kinds
 * list gravity along z, and never turn the detector about the beam.
 */
function systemOf(stages: Entry[]): { up: number; beam: number } {
  const groups = groupsAround(stages[0]);
  const named = groups.map((group) => group.attribute("NeXus_Coordinate_System")).find(Boolean);
  if (named) return /esrf/i.test(named) ? coordinateSystems.esrf : coordinateSystems.mcstas;
  const version = groups.find((group) => group.attribute("NX_class") === "NXentry")?.attribute("version");
  const axes = stages.map(axisOf);
  const isEsrf = version ? Number.parseFloat(version) < 2 : axes.includes(2) && !axes.includes(0);
  return isEsrf ? coordinateSystems.esrf : coordinateSystems.mcstas;
}

async function isHalfTurn(stage: Entry): Promise<boolean> {
  if ((stage.attribute?.("transformation_type") ?? "rotation") !== "rotation") return false;
  const angle = (await scalarIn([stage], stage.path.at(-1) ?? "")) ?? 0;
  return Math.cos(angleUnitIn(unitsOf(stage)) === "rad" ? angle : (angle * Math.PI) / 180) < 0;
}

/** Undefined if the file flips nothing. */
export async function readFlips(entries: Entry[], data: Entry): Promise<Flips | undefined> {
  const beside = neighbours(entries, data);
  const flags = {
    columns: !!(await scalarIn(beside, "x_flipped")),
    rows: !!(await scalarIn(beside, "y_flipped")),
  };
  if (flags.columns || flags.rows) return flags;

  const groups = new Set(aliases(entries, data).map(({ path }) => path.slice(0, -1).join("/")));
  const stages = [...groups]
    .flatMap((group) => members(entries, [...group.split("/"), "transformations"]))
    .filter((stage) => axisOf(stage) !== undefined);
  const flips = { columns: false, rows: false };
  for (const stage of stages) {
    if (!(await isHalfTurn(stage))) continue;
    // A half turn reverses the directions that are square to its axis.
    const [axis, { up, beam }] = [axisOf(stage), systemOf(stages)];
    if (axis === up || axis === beam) flips.columns = !flips.columns;
    if (axis !== up) flips.rows = !flips.rows;
  }
  return flips.columns || flips.rows ? flips : undefined;
}
