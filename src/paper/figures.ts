import { encodePng } from "../formats/index.ts";
import type { Axis } from "../formats/write/svg.ts";
import {
  drawing,
  linearAxis,
  logarithmicAxis,
  PLOT_HEIGHT,
  PLOT_WIDTH,
  picture,
  plot,
  text,
} from "../formats/write/svg.ts";
import { type Contender, contenders, type Experiment } from "./experiments.ts";
import type { ContenderResult, RowOutcome } from "./run.ts";

const colours: Record<Contender, string> = { "TV-S": "#d55e00", "TV-PPS": "#0072b2", auto: "#009e73" };
const HEADING = 34;

/** The phantom and each contender's image, a row for each number of views. */
async function images({ title, window }: Experiment, outcomes: RowOutcome[]): Promise<string> {
  const [side, gap, caption] = [230, 10, 22];
  const heading = `${title}. Black is ${window.min} and white is ${window.max}.`;
  const parts: string[] = [];
  for (const [row, { printed, size, phantom, runs }] of outcomes.entries()) {
    const cells = [
      { image: phantom, name: "Phantom" },
      ...runs.map(({ image, contender }) => ({ image, name: `${contender}, ${printed.views} views` })),
    ];
    for (const [column, { image, name }] of cells.entries()) {
      const [x, y] = [gap + column * (side + gap), HEADING + row * (side + caption)];
      parts.push(
        picture(x, y, side, await encodePng(image, { width: size, height: size, window })),
        text(x + side / 2, y + side + 15, name),
      );
    }
  }
  return drawing(
    heading,
    gap + (contenders.length + 1) * (side + gap),
    HEADING + outcomes.length * (side + caption),
    parts,
  );
}

/** A plot for each number of views, with a curve for each contender. All plots share their axes. */
function plots(
  title: string,
  outcomes: RowOutcome[],
  pointsOf: (run: ContenderResult, outcome: RowOutcome) => [number, number][],
  axesOf: (across: number[], up: number[]) => [Axis, Axis],
): string {
  const curves = outcomes.map((outcome) =>
    outcome.runs.map((run) => ({ colour: colours[run.contender], points: pointsOf(run, outcome) })),
  );
  const all = curves.flat().flatMap(({ points }) => points);
  const axes = axesOf(
    all.map(([x]) => x),
    all.map(([, y]) => y),
  );
  const width = outcomes.length * PLOT_WIDTH;
  return drawing(title, width, HEADING + PLOT_HEIGHT + 26, [
    ...outcomes.map(({ printed }, n) =>
      plot(n * PLOT_WIDTH, HEADING, `${printed.views} views`, ...axes, curves[n]),
    ),
    ...contenders.map((name, n) =>
      text(
        width / 2 + 100 * (n - 1),
        HEADING + PLOT_HEIGHT + 16,
        `— ${name}`,
        `text-anchor="middle" fill="${colours[name]}"`,
      ),
    ),
  ]);
}

/** The paper's three kinds of figure for one experiment, as SVG. */
export async function figuresOf(
  experiment: Experiment,
  outcomes: RowOutcome[],
): Promise<Record<string, string>> {
  return {
    images: await images(experiment, outcomes),
    profile: plots(
      `${experiment.title}. The central vertical line.`,
      outcomes,
      ({ image }, { size, phantom }) =>
        Array.from({ length: size }, (_, row) => [
          row,
          image[row * size + size / 2] - phantom[row * size + size / 2],
        ]),
      (rows, differences) => [linearAxis("Row", rows), linearAxis("Image − phantom", differences)],
    ),
    convergence: plots(
      `${experiment.title}. RMSE by iteration.`,
      outcomes,
      ({ metrics }) =>
        metrics.history.map(({ iteration, rmse = Number.NaN }) => [iteration, Math.log10(rmse)]),
      (iterations, errors) => [linearAxis("Iteration", iterations), logarithmicAxis("RMSE", errors)],
    ),
  };
}
