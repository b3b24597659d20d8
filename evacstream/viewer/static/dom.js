// Making and finding elements. Whatever comes from a scenario goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const swatch = (colour) => make("i", { className: "swatch", style: `background: ${colour}` });

/** Leaves the element alone if nothing changes, which spares the browser a layout. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Replaces the options, each a value and its text, and keeps the choice if it is still there. */
export function offer(select, options) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => String(value) === chosen)) select.value = chosen;
}

export function notify(text) {
  write($("notice-text"), text);
  $("notice").hidden = !text;
}
