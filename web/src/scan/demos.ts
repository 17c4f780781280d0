import type { Simulation } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";
import { actionButton } from "../ui/action-button.ts";
import { div, h } from "../ui/dom.ts";
import { startDraft } from "./draft.ts";
import { fileItem } from "./items.ts";

interface Demo {
  name: string;
  text: string;
  simulation: Simulation;
}

const image = { size: 512 };

const beads = Array.from({ length: 24 }, (_, n) => {
  const [radius, angle] = [0.14 * Math.sqrt(n), 2.4 * n];
  return {
    value: 1,
    a: 0.05,
    b: 0.05,
    c: 0.04,
    x: radius * Math.cos(angle),
    y: radius * Math.sin(angle),
    z: 0.05 * ((n % 3) - 1),
  };
});
const plate = [{ value: 0.3, a: 0.9, b: 0.9, c: 0.17 }, ...beads];

const demos: Demo[] = [
  {
    name: "Shepp-Logan",
    text: "The classic head, from only 60 views.",
    simulation: { image, views: 60 },
  },
  {
    name: "Low dose",
    text: "180 views with photon noise.",
    simulation: { image, views: 180, noise: { type: "poisson", photons: 50_000 } },
  },
  {
    name: "Limited angle",
    text: "A third of the directions is missing.",
    simulation: { image, views: 90, geometry: { angles: { start: 0, stop: 120 } } },
  },
  {
    name: "Fan beam",
    text: "A lab scanner's full turn, in 90 views.",
    simulation: {
      image,
      views: 90,
      geometry: { type: "fan", sourceToOrigin: 4, sourceToDetector: 8, angles: { start: 0, stop: 360 } },
    },
  },
  {
    name: "Cone beam",
    text: "A whole 3-D head, from 60 views.",
    simulation: {
      image: { size: 128 },
      views: 60,
      geometry: { type: "cone", sourceToOrigin: 4, sourceToDetector: 8, angles: { start: 0, stop: 360 } },
    },
  },
  {
    name: "Helix",
    text: "A head, on a detector a third as tall.",
    simulation: {
      image: { size: 112 },
      geometry: { sourceToOrigin: 4, sourceToDetector: 8, helixFeed: 0.5, angles: { stop: 1440 } },
    },
  },
  {
    name: "Laminography",
    text: "Beads in a plate, under a slant of 30°.",
    simulation: {
      image: { size: 128, depth: 24 },
      phantom: plate,
      geometry: { slant: 30, angles: { stop: 360 } },
    },
  },
];

export function demoButtons(): HTMLElement {
  return div("demos", ...demos.map(demoButton));
}

function demoButton({ name, text, simulation }: Demo): HTMLElement {
  const element = actionButton(name, async () => {
    const file = new File([await service().simulate(simulation)], "phantom.npz");
    const entry = { path: file.name, file };
    startDraft([fileItem(entry, "sinogram"), fileItem(entry, "reference")], name);
  });
  element.prepend(dial(simulation));
  element.append(h("small", {}, text));
  return element;
}

/** A ring of ticks that shows where the views are taken. */
function dial({ views = 60, geometry }: Simulation): HTMLElement {
  const angles = geometry?.angles;
  const span = Math.min((!Array.isArray(angles) && angles?.stop) || 180, 360);
  const element = h("span", { className: "dial" }, h("img", { src: "favicon.svg", alt: "" }));
  element.style.setProperty("--span", `${span}deg`);
  element.style.setProperty("--step", `${(6 * span) / views}deg`);
  return element;
}
