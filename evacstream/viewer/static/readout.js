// The run in words and numbers: heading, status, clock, exits, and a person's card.

import { UNITS, category, titleOf } from "./colours.js";
import { $, make, swatch, write } from "./dom.js";
import { carDoing } from "./lifts.js";
import { canSteer, closedIn, nameOf } from "./passages.js";
import { inPassage } from "./tally.js";

const ENDINGS = { "time-limit": "Time limit", stalled: "Stalled", interrupted: "Interrupted" };
const count = (number) => number.toLocaleString("en");

export function showStatus(text, mood = "") {
  write($("status"), text);
  $("status").className = mood;
}

export function showScene(scene, send) {
  document.title = `${scene.name} – evacstream`;
  $("app").dataset.mode = scene.mode;
  $("sheltered").parentNode.hidden = !scene.rooms.some(({ places }) => places);
  write($("name"), scene.name);
  const model = `${scene.model}, preset ${scene.preset}`;
  const facts = [scene.case, model, scene.policy, `seed ${scene.seed}`, scene.description];
  if (scene.recording) facts.push(`recorded in ${scene.recording}`);
  write($("description"), ($("description").title = facts.filter(Boolean).join(" · ")));
  const rows = scene.exits.map(({ name, width }, number) => {
    const open = make("input", { type: "checkbox", role: "switch", checked: true, ariaLabel: `${name} is open` });
    open.onchange = () => send({ do: "exit", name, open: open.checked });
    const title = `${name}, ${width.toFixed(2)} m wide`;
    return make("tr", {}, make("td", { title }, swatch(category(number)), name), make("td"), make("td"), make("td", {}, open));
  });
  $("exits").replaceChildren(...rows);
}

/** In a bar of one line, which opens. */
export function showWarnings(panes) {
  const own = ({ scene }) => scene.warnings.map((text) => (panes.length > 1 ? `${scene.case}: ${text}` : text));
  const warnings = panes.flatMap(own);
  $("warnings").hidden = !warnings.length;
  write($("warning-count"), warnings.length === 1 ? "Warning" : `${warnings.length} warnings`);
  write($("first-warning"), warnings[0] ?? "");
  $("warning-list").replaceChildren(...warnings.map((text) => make("li", {}, text)));
}

const outOf = ({ counts }) => counts.reduce((sum, each) => sum + each, 0);

/** In words, and the mood of them. */
export function endingOf(scene, frame) {
  const [out, time] = [outOf(frame), frame.evacuation_time?.toFixed(1)];
  if (frame.status === "casualties") return [`Over: ${count(out)} out, ${count(frame.casualties)} fell`, "bad"];
  if (frame.status !== "complete") return [`${ENDINGS[frame.status]}: ${count(scene.people - out)} not out`, "bad"];
  if (frame.in_refuge) return [`${count(out)} out and ${count(frame.in_refuge)} in refuges in ${time} s`, ""];
  return [`All out in ${time} s`, "good"];
}

export function showFrame(scene, frame) {
  const going = frame.status === "running";
  if (going) showStatus(frame.playing ? (scene.mode === "replay" ? "Replaying" : "Running") : "Paused");
  else showStatus(...endingOf(scene, frame));
  write($("clock"), clock(frame.clock?.time ?? frame.time, going && !frame.playing ? 2 : 1));
  write($("inside"), count(frame.inside));
  write($("out"), count(outOf(frame)));
  write($("sheltered"), count(frame.in_refuge));
  const factor = going && frame.real_time_factor;
  write($("factor"), factor ? `${factor.toFixed(factor < 0.95 ? 2 : factor < 20 ? 1 : 0)}×` : "–");
  [...$("exits").rows].forEach(({ cells }, number) => {
    write(cells[1], count(frame.counts[number]));
    if (frame.charts) write(cells[2], frame.charts.flows[number].at(-1).toFixed(1));
    const open = cells[3].firstChild;
    open.checked = frame.open[number];
    open.disabled = !canSteer(scene, frame);
  });
  const done = frame.interventions.map(
    ({ exit, passage, open, time }) =>
      `${exit ?? nameOf(scene, passage)} ${open ? "opened" : "closed"} at ${time.toFixed(1)} s`,
  );
  if (frame.casualties) done.unshift(`Casualties: ${count(frame.casualties)}`);
  write($("interventions"), done.join(" · "));
}

function clock(seconds, decimals) {
  const rounded = Number(seconds.toFixed(decimals));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(decimals).padStart(3 + decimals, "0")}`;
}

const fact = (name, value) =>
  make("div", { className: "fact" }, make("span", {}, name), make("span", {}, value));

export function showPassage(card, { scene, frame, tally }, key) {
  const isClosed = closedIn(scene, frame).has(key);
  const exit = scene.exits.findIndex(({ name }) => key === `exits.${name}`);
  const car = scene.cars.findIndex((each) => each.key === key);
  const width = (scene.exits[exit] ?? scene.passages.find((each) => each.key === key))?.width;
  const facts = [
    ["width", width && `${width.toFixed(2)} m`],
    ["car", car < 0 ? undefined : carDoing(scene, frame, car)],
    [car < 0 ? "on this flight" : "in it", tally ? inPassage(scene, tally, key) : undefined],
    ["passed", frame.counts[exit] ?? tally?.passed?.[key]],
    [isClosed ? "closed" : "open", canSteer(scene, frame) ? `click to ${isClosed ? "open" : "close"}` : ""],
  ];
  const lines = facts.filter(([, value]) => value !== undefined).map(([name, value]) => fact(name, count(value)));
  card.replaceChildren(make("h2", {}, nameOf(scene, key)), ...lines);
}

export function showPerson(card, { id, values, changes }) {
  const lines = [make("h2", {}, `Person ${id}`)];
  if (!values) lines.push(fact("not inside", ""));
  for (const [name, value] of Object.entries(values ?? {})) {
    const text = typeof value === "number" && !Number.isInteger(value) ? value.toFixed(2) : value;
    lines.push(fact(titleOf(name), `${text ?? "–"} ${UNITS[name] ?? ""}`.trim()));
  }
  if (changes) {
    lines.push(make("h2", {}, changes.length ? "Changes of mind" : "No change of mind"));
    lines.push(...changes.map(([time, from, to]) => fact(`${time.toFixed(1)} s`, `${from} → ${to}`)));
  }
  card.replaceChildren(...lines);
}
