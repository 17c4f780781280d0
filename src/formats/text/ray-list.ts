import { unusable } from "../errors.ts";

/** A ray's line has a few labels and values, and a scan has many rays. */
const [maxColumns, minRows] = [12, 24];

/** Refuses a table with a line for each ray. In it two or three columns run through a grid, and meet no place twice. */
export function refuseRayList(rows: number[][]): void {
  if (rows.length < minRows || rows[0].length < 3 || rows[0].length > maxColumns) return;
  const labels = rows[0].flatMap((_, column) => {
    const levels = new Map<number, number>();
    for (const row of rows) {
      if (!levels.has(row[column])) levels.set(row[column], levels.size);
      if (2 * levels.size > rows.length) return [];
    }
    return levels.size > 1 ? { column, levels } : [];
  });
  const pairs = labels.flatMap((a, i) => labels.slice(i + 1).map((b) => [a, b]));
  const triples = pairs.flatMap(([a, b]) => labels.filter((c) => c.column > b.column).map((c) => [a, b, c]));
  const grid = [...pairs, ...triples].find((axes) => {
    const places = axes.reduce((count, { levels }) => count * levels.size, 1);
    // Some rays may be left out.
    if (places > 4 * rows.length) return false;
    const met = new Uint8Array(places);
    const placeOf = (row: number[]): number =>
      axes.reduce((at, { column, levels }) => at * levels.size + (levels.get(row[column]) as number), 0);
    return rows.every((row) => met[placeOf(row)]++ === 0);
  });
  if (!grid) return;
  throw unusable(
    "invalid-table",
    `has a line for each ray: its columns ${grid.map(({ column }) => column + 1).join(" and ")} run through a grid of ` +
      `${grid.map(({ levels }) => levels.size).join(" × ")} places. Rearrange the values into a row for each view ` +
      "and a column for each detector.",
  );
}
