// A thing's keys and dimensions in the side panel. The server's `forms` say which keys there are.

import { make, write } from "../../viewer/static/dom.js";
import { areaOf, boxAround, frameOf, metres, minus, resizing, shifting, turning, unit, within } from "./geometry.js";

const TITLES = { outline: "Floor's outline", hole: "Hole in the floor", staff: "Staff", gate: "Gates" };
const OFFERED = { room: "room", rooms: "room", towards: "room", exit: "exit", exits: "exit", stair: "stair", floors: "floor" };

const FITTING_LETTERS = 22;

const titleOf = ({ kind }) => TITLES[kind] ?? kind[0].toUpperCase() + kind.slice(1);

/** The box that the typed dimensions are of. That of a straight line runs along it. */
function measured(thing) {
  const points = thing.paths.flat();
  return frameOf(thing) ?? boxAround(points, !thing.area && points.length === 2 ? unit(minus(points[1], points[0])) : [1, 0]);
}

/** About the middle of all of them, by so many degrees anticlockwise. */
export function turn(editor, things, degrees) {
  const points = things.flatMap(({ paths, foot }) => (foot && things.length === 1 ? [foot] : paths.flat()));
  if (!points.length) return;
  const box = boxAround(points);
  const matrix = turning((degrees * Math.PI) / 180, within(box, box.size.map((side) => side / 2)));
  editor.edit({ do: "transform", things: things.map(({ id }) => id), matrix });
}

/** Each has a label, a value, and the matrix or the edit that gives it another. */
function dimensions(thing) {
  if (!thing.paths.length || thing.unused) return [];
  const box = measured(thing);
  const [x, y] = thing.foot ?? thing.bounds;
  const place = [["x", x, (to) => shifting([to - x, 0])], ["y", y, (to) => shifting([0, to - y])]];
  const [wide, deep] = box.size;
  if (thing.foot || thing.paths[0].length === 1) return place;
  if (!thing.area && thing.paths.flat().length === 2) {
    // A door grows about its middle, and a wall from its start.
    const from = (to) => [thing.kind === "wall" ? 0 : (wide - to) / 2, 0];
    return [...place, [thing.kind === "wall" ? "length" : "width", wide, (to) => resizing(box, from(to), [to, deep])]];
  }
  const whole = [["width", wide, (to) => resizing(box, [0, 0], [to, deep])], ["depth", deep, (to) => resizing(box, [0, 0], [wide, to])]];
  if (!thing.clear) return [...place, ...whole];
  // A stair's box takes in all its flights.
  return [...place, ...whole.map(([label, ...rest]) => [`overall ${label}`, ...rest]), ["clear width", thing.clear, (width) => ({ do: "clear width", width })]];
}

function remarkOn(thing, sheet) {
  const { kind, floors, room, unused, people } = thing;
  if (unused) return "The import left this out, so it is a comment in the file.";
  const facts = [];
  if (thing.area && ["room", "outline", "lift", "crowd"].includes(kind)) facts.push(`${areaOf(thing).toFixed(1)} m².`);
  if (people) facts.push(`${people.toLocaleString("en")} people${room ? ` in ${room}` : ""}.`);
  const kin = kind === "crowd" ? sheet.things.filter((other) => other.entry === thing.entry).length : 0;
  if (kin > 1) facts.push(`These keys hold in all ${kin} places that the crowd is in.`);
  else if (kind === "stair" || kind === "lift") facts.push(`It serves ${floors.length > 3 ? `${floors.length} floors` : floors.join(", ")}.`);
  else if (floors.length > 1) facts.push(`It is on ${floors.length} floors, and a change holds on them all.`);
  if (thing.like) facts.push(`It repeats the plan of ${thing.like}.`);
  return facts.join(" ");
}

export class Panel {
  constructor(editor, element) {
    Object.assign(this, { editor, element, sheet: editor.sheet });
  }

  /** The fields are made again only for another thing, so that typing is never cut short. */
  show(things, occasion) {
    const thing = (this.thing = things.length === 1 ? things[0] : null);
    const sizes = thing ? dimensions(thing) : [];
    const outline = JSON.stringify([occasion, thing?.form, thing?.kind, sizes.map(([label]) => label)]);
    if (outline !== this.outline) this.build(sizes);
    Object.assign(this, { things, outline });
    write(this.title, thing ? titleOf(thing) : `${things.length} things`);
    write(this.remark, thing ? remarkOn(thing, this.sheet) : "");
    const values = { ...thing?.values, ...Object.fromEntries(sizes.map(([label, value]) => [`size-${label}`, metres(value)])) };
    for (const input of this.element.querySelectorAll("[name]")) {
      const value = values[input.name] ?? "";
      const isBeingTyped = input === document.activeElement && input.value !== input.shown;
      if (input.usual !== undefined) input.placeholder = values.profile ? "as in its profile" : input.usual;
      if (input.ariaInvalid === "true" || (isBeingTyped && value === input.shown)) continue;
      if (input.options && ![...input.options].some((option) => option.value === value)) input.add(new Option(value));
      input.value = input.shown = value;
    }
    const actions = this.actionsFor(things);
    if (String(actions.map(([label]) => label)) !== String([...this.actions.children].map((button) => button.textContent))) {
      this.actions.replaceChildren(...actions.map(([label]) => make("button", {}, label)));
    }
    actions.forEach(([, act], n) => (this.actions.children[n].onclick = act));
  }

  build(sizes) {
    const fields = Object.entries(this.sheet.forms[this.thing?.form] ?? {});
    const rows = Map.groupBy(fields, ([key, { main }]) => main || key in this.thing.values);
    const [main, more] = [true, false].map((first) => (rows.get(first) ?? []).map((field) => this.row(...field)));
    [this.title, this.remark, this.actions] = [make("h2"), make("p", { className: "remark" }), make("div", { className: "actions" })];
    const folded = more.length ? [make("details", {}, make("summary", {}, "More keys"), ...more)] : [];
    const measures = make("div", { className: "sizes" }, ...sizes.map(([label], n) => this.size(label, n)));
    this.element.replaceChildren(this.title, this.remark, measures, this.actions, ...main, ...folded);
  }

  size(label, number) {
    const input = make("input", { name: `size-${label}`, inputMode: "decimal", autocomplete: "off" });
    input.onchange = () => {
      const value = input.value.trim() ? Number(input.value) : NaN;
      input.ariaInvalid = !Number.isFinite(value) || (number > 1 && value <= 0);
      if (input.ariaInvalid === "true") return;
      const change = dimensions(this.thing)[number][2](value);
      this.editor.edit({ ...(change.do ? change : { do: "transform", matrix: change }), things: [this.thing.id] });
    };
    return make("label", {}, label, make("i", {}, ", m"), input);
  }

  row(key, { help, unit: measure, options, is_floor: isFloor, is_personal: isPersonal, suggestions, default: usual }) {
    const choices = isFloor ? this.sheet.floors.map(({ name }) => name) : options;
    const named = this.sheet.things.filter(({ kind, unused }) => kind === OFFERED[key] && !unused).map(({ name }) => name);
    const list = make("datalist", { id: `${this.element.id}-${key}` }, ...[...suggestions, ...named].map((each) => new Option(each)));
    const input = choices
      ? make("select", {}, new Option(usual ? `default (${usual})` : "default", ""), ...choices.map((choice) => new Option(choice)))
      : make("input", { placeholder: usual, autocomplete: "off", spellcheck: false });
    if (!choices && list.children.length) input.setAttribute("list", list.id);
    const about = key === "name" ? "" : help;
    const hint = make("small", { hidden: !about }, about);
    input.name = key;
    if (isPersonal && !choices) input.usual = usual;
    input.onchange = async () => {
      input.ariaInvalid = null;
      const { refusal } = await this.editor.edit({ do: "set", things: [this.thing.id], key, value: input.value }, { quiet: true });
      input.ariaInvalid = Boolean(refusal);
      Object.assign(hint, { className: refusal ? "wrong" : "", hidden: !refusal && !about, textContent: refusal ?? about });
    };
    const label = make("span", { title: key }, key.replaceAll("_", " "), make("i", {}, measure && `, ${measure}`));
    const isLong = (this.thing.values[key] ?? "").length > (choices ? Infinity : FITTING_LETTERS);
    return make("label", { className: isLong ? "field long" : "field" }, label, input, hint, list);
  }

  actionsFor(things) {
    const { editor, sheet, thing } = this;
    const act = (name) => () => editor.edit({ do: name, things: things.map(({ id }) => id), floor: sheet.floor });
    if (thing?.kind === "scenario" || thing?.kind === "movement") return [];
    if (thing?.unused) return [["Take it in", act("use")], ["Delete", act("delete")]];
    if (thing?.kind === "floor") {
      const parting = thing.like ? [["Give it its own plan", act("part")]] : [];
      return [["Add an empty floor", act("add floor")], ...parting, ...(sheet.floors.length > 1 ? [["Delete floor", act("delete")]] : [])];
    }
    const crowds = thing?.kind === "room" ? sheet.of("crowd").filter(({ middle }) => String(middle) === String(thing.middle)) : [];
    return [
      ...(thing?.separable?.includes(sheet.floor) ? [[thing.room ? "Change in this room only" : "Change on this floor only", act("part")]] : []),
      ...crowds.slice(0, 3).map((crowd) => [`People: ${crowd.people ?? crowd.name}`, () => editor.choose([crowd])]),
      ...(things.some(({ paths }) => paths.length) ? [["Turn", () => turn(editor, things, 90)]] : []),
      ...(thing?.form === "stair" ? [["Swap foot and head", act("reverse")]] : []),
      ["Delete", act("delete")],
    ];
  }
}
