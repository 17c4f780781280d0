// One sheet with the views running across: what a small image leaves unexplained, and below it each view's findings.
import type { Evidence } from "../../contract/inspection.ts";
import { percent } from "../../contract/warnings/kind.ts";
import { encodePng } from "./png.ts";
import { drawing, picture, text } from "./svg.ts";

const [LEFT, WIDTH, TOP, PICTURE, ROW] = [150, 480, 36, 150, 64];
/** The picture runs from black to white over so many times its root mean square to each side. */
const CONTRAST = 3;

/** Each plot spans at least as much as would begin to matter, so that noise looks small. */
const plots = [
  { key: "angles", label: "Angle", unit: "°", least: 1 },
  { key: "shifts", label: "Shift", unit: " pixels", least: 1 },
  { key: "gains", label: "Gain", unit: "", least: 0.05 },
  { key: "offsets", label: "Offset", unit: "", least: 0.05 },
] as const;

/** `residual` has a row for each detector, and `width` views. */
export async function evidenceSheet(
  evidence: Omit<Evidence, "picture">,
  residual: Float32Array,
  width: number,
): Promise<string> {
  const { views, unexplained, noise } = evidence;
  const window = { min: -CONTRAST * unexplained, max: CONTRAST * unexplained || 1 };
  const png = await encodePng(residual, { width, height: residual.length / width, window });
  const left = 'text-anchor="start"';
  const rows = plots.flatMap(({ key, label, unit, least }, row) => {
    const [values, middle] = [evidence[key], TOP + PICTURE + (row + 1 / 2) * ROW + 8];
    const reach = +Math.max(least, ...values.map(Math.abs)).toPrecision(2);
    const points = values.map(
      (value, i) =>
        `${(LEFT + (WIDTH * (i + 1 / 2)) / values.length).toFixed(1)},${(middle - (value / reach) * (ROW / 2 - 6)).toFixed(1)}`,
    );
    return [
      text(10, middle + 4, `${label}, ±${reach}${unit}`, left),
      `<rect x="${LEFT}" y="${middle - ROW / 2 + 3}" width="${WIDTH}" height="${ROW - 6}" fill="#f2f2f2"/>`,
      `<path d="M${LEFT} ${middle}h${WIDTH}" stroke="#bbb"/>`,
      `<polyline points="${points.join(" ")}" fill="none" stroke="#1f5fa8" stroke-width="1.5"/>`,
    ];
  });
  const bottom = TOP + PICTURE + plots.length * ROW + 24;
  const ticks = [0, 1, 2, 3, 4].map((quarter) => {
    const i = Math.round((quarter * (views.length - 1)) / 4);
    return text(LEFT + (WIDTH * (i + 1 / 2)) / views.length, bottom, String(views[i]));
  });
  return drawing(
    `The image leaves ${percent(unexplained)} unexplained, and noise accounts for ${percent(noise)}`,
    LEFT + WIDTH + 20,
    bottom + 12,
    [
      text(10, TOP + PICTURE / 2, "Left, by detector", left),
      picture(LEFT, TOP, WIDTH, png, PICTURE),
      ...rows,
      text(10, bottom, "View", left),
      ...ticks,
    ],
  );
}
