// The source's way, the detector and the volume, from above, from the side and from a corner.
import { extremes } from "../../numerics/statistics.ts";
import { drawing, text } from "./svg.ts";

/** x, y and z. */
type Point = number[];

export interface OrbitScene {
  title: string;
  /** Where the beam begins, and the detector's middle, in each of many views. */
  sources: Point[];
  middles: Point[];
  /** Of a few views, the first one first: the detector's rim from its first pixel on, and the rays to its corners. */
  views: { rim: Point[]; rays: [Point, Point][] }[];
  /** The volume's least and greatest corner. */
  box: [Point, Point];
}

const [SIDE, TOP, GAP] = [220, 52, 10];
const COLOURS = { source: "#c2410c", detector: "#1f5fa8", volume: "#222" };

/** Each looks so that the result's first row is on top, and later slices are higher. */
const sides: [label: string, right: Point, down: Point][] = [
  ["From above: x across, y down", [1, 0, 0], [0, 1, 0]],
  ["From the side: y across, z up", [0, 1, 0], [0, 0, -1]],
  ["From a corner", [0.82, 0.57, 0], [-0.24, 0.35, -0.91]],
];

function edgesOf([low, high]: OrbitScene["box"]): Point[][] {
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) =>
    low.map((value, axis) => ((bits >> axis) & 1 ? high[axis] : value)),
  );
  return corners.flatMap((corner, bits) =>
    [1, 2, 4].filter((bit) => !(bits & bit)).map((bit) => [corner, corners[bits | bit]]),
  );
}

export function orbitSheet({ title, sources, middles, views, box }: OrbitScene): string {
  const edges = edgesOf(box);
  const all = [...sources, ...middles, ...views.flatMap(({ rim }) => rim), ...edges.flat()];
  const along = (axis: Point, point: Point): number =>
    axis.reduce((sum, share, n) => sum + share * point[n], 0);
  const panels = sides.flatMap(([label, ...axes], panel) => {
    const ranges = axes.map((axis) => extremes(all.map((point) => along(axis, point))));
    const scale = (SIDE - 2 * GAP) / Math.max(...ranges.map(({ min, max }) => max - min));
    const centre = [GAP + panel * (SIDE + GAP) + SIDE / 2, TOP + SIDE / 2];
    const place = (point: Point): string[] =>
      axes.map((axis, n) =>
        (centre[n] + scale * (along(axis, point) - (ranges[n].min + ranges[n].max) / 2)).toFixed(1),
      );
    const path = (lines: Point[][], style: string): string =>
      `<path d="${lines.map((line) => `M${line.map((point) => place(point).join(" ")).join("L")}`).join("")}" ${style}/>`;
    const dots = (points: Point[], colour: string, width: number): string =>
      path(
        points.map((point) => [point, point]),
        `stroke="${colour}" stroke-width="${width}" stroke-linecap="round"`,
      );
    const [first] = views;
    return [
      `<rect x="${centre[0] - SIDE / 2}" y="${TOP}" width="${SIDE}" height="${SIDE}" fill="#f6f6f6"/>`,
      text(centre[0], TOP - 8, label),
      path(
        views.map(({ rim }) => [...rim, rim[0]]),
        `fill="none" stroke="${COLOURS.detector}" stroke-opacity="0.35"`,
      ),
      path(first.rays, `stroke="${COLOURS.source}" stroke-opacity="0.45"`),
      path(
        [[...first.rim, first.rim[0]]],
        `fill="${COLOURS.detector}" fill-opacity="0.2" stroke="${COLOURS.detector}" stroke-width="1.5"`,
      ),
      dots(middles, COLOURS.detector, 1.2),
      dots(sources, COLOURS.source, 2.4),
      path(edges, `stroke="${COLOURS.volume}" stroke-width="1.2"`),
      dots([first.rim[0]], COLOURS.detector, 6),
    ];
  });
  const legend = [
    ["The source, and the first view's rays", COLOURS.source],
    ["The detector, and its first pixel", COLOURS.detector],
    ["The volume", COLOURS.volume],
  ].map(([words, colour], n) =>
    text(GAP + n * (SIDE + GAP) + SIDE / 2, TOP + SIDE + 20, words, `text-anchor="middle" fill="${colour}"`),
  );
  return drawing(title, 3 * (SIDE + GAP) + GAP, TOP + SIDE + 32, [...panels, ...legend]);
}
