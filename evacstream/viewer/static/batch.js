// The page for a batch: the spread of its times, over a pane for each run that is picked.

import { SIDES } from "./colours.js";
import { $, make, notify, swatch, write } from "./dom.js";
import { endingOf, showStatus } from "./readout.js";
import { Spread, describe } from "./spread.js";

export class Batch {
  /** `focus` gives the side panel to a pane. */
  constructor(panes, focus) {
    Object.assign(this, { panes, focus });
    this.spread = new Spread((run, side) => panes[0].send({ do: "pick", run, side }));
    $("batch").hidden = false;
    $("app").dataset.batch = "";
    for (const pane of panes) {
      const close = make("button", { ariaLabel: "Close this run", onclick: () => this.close(pane.side) }, "×");
      pane.caption.append(swatch(SIDES[pane.side]), make("b"), make("span"), close);
      pane.caption.onclick = ({ target }) => target !== close && pane.frame && focus(pane);
    }
  }

  /** The right does not stay without the left. */
  close(side) {
    for (const each of new Set([1, side])) this.spread.pick(null, each);
  }

  setBatch(batch) {
    this.batch = batch;
    this.spread.setBatch(batch);
  }

  setPicked({ runs, making, error }) {
    const { panes, spread } = this;
    if (String(runs) !== String(spread.picked)) spread.setPicked(runs);
    if (error !== this.error) notify((this.error = error) ?? "");
    for (const pane of panes) {
      const run = spread.byNumber.get(runs[pane.side]);
      pane.element.hidden = !run;
      if (!run) continue;
      write(pane.caption.children[1], (pane.caption.title = describe(run)));
      const isMaking = making?.side === pane.side || pane.scene?.run !== run.run;
      pane.element.classList.toggle("making", isMaking);
      const share = making?.side === pane.side ? making.share : 0;
      if (isMaking) write(pane.caption.children[2], `running it again: ${Math.round(100 * share)}%`);
      else if (pane.frame) this.showFrame(pane);
    }
    this.making = making;
    $("app").dataset.batch = runs.filter((run) => run !== null).length;
    if (panes[1].element.hidden && panes[0].frame) this.focus(panes[0]);
    if (runs.every((run) => run === null)) this.showWhole();
  }

  showWhole() {
    const { name, status, cases } = this.batch;
    const runs = this.spread.byNumber.size;
    document.title = `${name} – evacstream`;
    write($("name"), name);
    write($("description"), `${runs.toLocaleString("en")} runs of ${cases.length} ${cases.length === 1 ? "case" : "cases"}`);
    showStatus(status === "finished" ? "Batch" : "Unfinished batch", status === "finished" ? "" : "bad");
  }

  showFrame({ side, scene, frame, caption, element }) {
    if (scene.run !== this.spread.picked[side] || this.making?.side === side) return;
    element.classList.remove("making");
    const inside = `${frame.inside.toLocaleString("en")} inside`;
    write(caption.children[2], frame.status === "running" ? inside : endingOf(scene, frame)[0]);
  }
}
