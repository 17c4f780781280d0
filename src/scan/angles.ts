import type { GeometryParams } from "../contract/scan-params.ts";
import { tabulate } from "../numerics/series.ts";

export const TURN = 2 * Math.PI;

type Unit = NonNullable<GeometryParams["angleUnit"]>;
export interface Spread {
  start: number;
  stop: number;
  endpoint: boolean;
}

/** Angles as they will stand in resolved parameters. */
export interface Angles {
  angles: number[] | Spread;
  angleUnit: Unit;
  isUnitGuessed?: boolean;
}

export function halfTurn(unit: Unit): number {
  return unit === "deg" ? 180 : Math.PI;
}

/** One angle per view, in radians. */
export function toRadians({ angles, angleUnit }: Angles, views: number): Float64Array {
  const scale = Math.PI / halfTurn(angleUnit);
  if (Array.isArray(angles)) return tabulate(views, (view) => angles[view] * scale);
  const steps = angles.endpoint ? Math.max(views - 1, 1) : views;
  return tabulate(views, (view) => (angles.start + ((angles.stop - angles.start) * view) / steps) * scale);
}
