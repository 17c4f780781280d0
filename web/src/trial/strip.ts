import { div, h } from "../ui/dom.ts";
import { isDoubt } from "../ui/notice.ts";
import { oncePerFrame, onResize } from "../ui/tasks.ts";
import { Picture } from "../viewer/picture.ts";
import type { Planes } from "../viewer/planes.ts";
import type { Raster } from "../viewer/raster.ts";
import type { ViewerState } from "../viewer/state.ts";
import type { Outcome, Sweep } from "./sweep.ts";

/** A small picture of each trial, in the viewer's window and zoom. A click picks one. */
export function strip(sweep: Sweep, state: ViewerState, planes: Planes, signal: AbortSignal): HTMLElement {
  function thumbnail(value: number, index: number): HTMLElement {
    const picture = new Picture(state, "z");
    const remark = h("small");
    const element = h(
      "button",
      {
        type: "button",
        ariaLabel: `${state.volume.stack.name} ${value}`,
        onclick: () => state.moveTo({ z: index }),
      },
      picture.canvas,
      h("span", {}, String(value), remark),
    );
    let raster: Raster | undefined;
    const draw = oncePerFrame(() => raster && picture.canvas.clientWidth > 0 && picture.draw(raster));

    sweep.outcomes
      .map((all) => all[index], signal)
      .watch(async (outcome) => {
        remark.textContent = remarkOn(outcome);
        element.ariaBusy = String(!outcome.trial && !outcome.error);
        if (!outcome.trial) return;
        // The viewer tells of a failure if this one is picked.
        raster = (await planes.get("z", index).catch(() => undefined))?.[0];
        draw();
      }, signal);
    for (const source of [state.window, state.colours, state.viewport]) source.onChange(draw, signal);
    onResize(picture.canvas, draw, signal);
    state.position.watch(({ z }) => element.setAttribute("aria-pressed", String(z === index)), signal);
    return element;
  }
  return div("strip", ...sweep.values.map(thumbnail));
}

function remarkOn({ trial, error }: Outcome): string {
  if (error) return " failed";
  return trial?.warnings.some(isDoubt) ? " in doubt" : "";
}
