export const PLOT_WIDTH = 330;
export const PLOT_HEIGHT = 270;

export interface Axis {
  label: string;
  min: number;
  max: number;
  ticks: { value: number; label: string }[];
}

export interface Curve {
  colour: string;
  points: [number, number][];
}

/** A white sheet with a heading. */
export function drawing(title: string, width: number, height: number, parts: string[]): string {
  const root = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`;
  const heading = text(10, 22, title, 'font-size="14" font-weight="bold"');
  return [
    root,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="white"/>',
    heading,
    ...parts,
    "</svg>",
    "",
  ].join("\n");
}

export function text(x: number, y: number, words: string, attributes = 'text-anchor="middle"'): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${attributes}>${words}</text>`;
}

export function picture(x: number, y: number, side: number, png: Uint8Array, height = side): string {
  return `<image x="${x}" y="${y}" width="${side}" height="${height}" preserveAspectRatio="none" href="data:image/png;base64,${Buffer.from(png).toString("base64")}"/>`;
}

/** An axis that spans the values, with ticks at multiples of 1, 2 or 5 times a power of ten. */
export function linearAxis(label: string, values: number[]): Axis {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const rough = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const ticks = Array.from({ length: last - first + 1 }, (_, n) =>
    Number(((first + n) * step).toPrecision(6)),
  );
  return {
    label,
    min: first * step,
    max: last * step,
    ticks: ticks.map((value) => ({ value, label: String(value) })),
  };
}

/** An axis for values that are logarithms to base ten, with a tick at each power. */
export function logarithmicAxis(label: string, logarithms: number[]): Axis {
  const [min, max] = [Math.floor(Math.min(...logarithms)), Math.ceil(Math.max(...logarithms))];
  const ticks = Array.from({ length: max - min + 1 }, (_, n) => ({
    value: min + n,
    label: min + n === 0 ? "1" : `1e${min + n}`,
  }));
  return { label, min, max, ticks };
}

/** A line plot of PLOT_WIDTH × PLOT_HEIGHT, with its top left corner at (x, y). */
export function plot(x: number, y: number, title: string, across: Axis, up: Axis, curves: Curve[]): string {
  const [left, right, top, bottom] = [x + 62, x + PLOT_WIDTH - 14, y + 26, y + PLOT_HEIGHT - 42];
  const placeX = (value: number): number =>
    left + ((right - left) * (value - across.min)) / (across.max - across.min);
  const placeY = (value: number): number => bottom - ((bottom - top) * (value - up.min)) / (up.max - up.min);
  const point = ([a, b]: [number, number]): string => `${placeX(a).toFixed(1)},${placeY(b).toFixed(1)}`;
  const line = ({ colour, points }: Curve): string =>
    `<polyline points="${points.map(point).join(" ")}" fill="none" stroke="${colour}" stroke-width="1.3"/>`;
  const rule = (...points: [number, number][]): string => line({ colour: "#e5e5e5", points });
  const middle = (top + bottom) / 2;
  return [
    text((left + right) / 2, top - 10, title),
    ...across.ticks.flatMap(({ value, label }) => [
      rule([value, up.min], [value, up.max]),
      text(placeX(value), bottom + 16, label),
    ]),
    ...up.ticks.flatMap(({ value, label }) => [
      rule([across.min, value], [across.max, value]),
      text(left - 6, placeY(value) + 4, label, 'text-anchor="end"'),
    ]),
    text((left + right) / 2, bottom + 34, across.label),
    text(x + 14, middle, up.label, `text-anchor="middle" transform="rotate(-90 ${x + 14} ${middle})"`),
    ...curves.map(line),
  ].join("\n");
}
