// The legend, opened: every label with how many have it. A click leaves only that one in colour.

import { $, make, swatch, write } from "./dom.js";

let listed = null;

export function showKey({ frame, attribute, colours, backdrop }, tools) {
  if (!$("key").open || !frame) return;
  const { title, labels = [], palette, offset } = colours.key;
  const layer = backdrop.legend?.labels ? backdrop.legend : null;
  const wanted = JSON.stringify([title, labels, palette, layer, tools.singled]);
  if (wanted !== listed) {
    const rows = labels.map((label, n) => {
      const pressed = { ariaPressed: label === tools.singled, onclick: () => tools.single(label) };
      return make("button", { className: "entry", ...pressed }, swatch(palette[n]), make("span", {}, label), make("b"));
    });
    const hint = labels.length ? "Click one to single it out." : "A scale, which is shown under the plan.";
    const more = (layer?.labels ?? []).map((label, n) =>
      make("div", { className: "entry" }, swatch(layer.colours[n]), make("span", {}, label)),
    );
    const parts = [make("h2", {}, title), make("p", {}, hint), ...rows];
    $("entries").replaceChildren(...parts, ...(layer ? [make("h2", {}, layer.title), ...more] : []));
    listed = wanted;
  }
  const counts = new Int32Array(labels.length);
  if (labels.length) for (const value of frame.people[attribute]) counts[value - offset]++;
  $("entries").querySelectorAll("b").forEach((cell, n) => write(cell, counts[n].toLocaleString("en")));
}
