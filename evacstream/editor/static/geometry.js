// Points are [x, y], and a matrix is a canvas's six numbers.

import { carried } from "../../viewer/static/turntable.js";

export const plus = (a, b) => [a[0] + b[0], a[1] + b[1]];
export const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];
export const times = (a, factor) => [a[0] * factor, a[1] * factor];
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1];
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const unit = (a) => times(a, 1 / (Math.hypot(...a) || 1));
export const leftOf = ([x, y]) => [-y, x];
export const between = (a, b) => times(plus(a, b), 0.5);
export const heading = (angle) => [Math.cos(angle), Math.sin(angle)];
export const rectangle = (a, b) => [a, [b[0], a[1]], b, [a[0], b[1]]];
export const metres = (value) => String(Number(value.toFixed(3)));

export const applied = (matrix, [x, y]) => carried(matrix, x, y);
export const shifting = ([x, y]) => [1, 0, 0, 1, x, y];

/** The matrix with that linear part which takes `from` to `to`. */
function taking(linear, from, to) {
  return [...linear, ...minus(to, applied([...linear, 0, 0], from))];
}

export function turning(angle, centre) {
  const [cos, sin] = heading(angle).map((value) => Number(value.toFixed(12)));
  return taking([cos, sin, -sin, cos], centre, centre);
}

/** A box has a `corner`, a unit direction `along`, and a `size` along that and to its left. */
export function boxAround(points, along = [1, 0]) {
  const [west, south, east, north] = boundsOf(points.map((point) => local({ corner: points[0], along }, point)));
  return { corner: within({ corner: points[0], along }, [west, south]), along, size: [east - west, north - south] };
}

export const local = ({ corner, along }, point) => [along, leftOf(along)].map((way) => dot(minus(point, corner), way));
export const within = ({ corner, along }, [u, v]) => plus(corner, plus(times(along, u), times(leftOf(along), v)));

/** Takes a box to the one of that `size` whose corner lies at `from` in its own measure. */
export function resizing(box, from, size) {
  const [su, sv] = size.map((side, axis) => (box.size[axis] > 1e-9 ? side / box.size[axis] : 1));
  const [x, y] = box.along;
  const skew = (su - sv) * x * y;
  return taking([su * x * x + sv * y * y, skew, skew, su * y * y + sv * x * x], box.corner, within(box, from));
}

export function boundsOf(points) {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    [west, south, east, north] = [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)];
  }
  return [west, south, east, north];
}

export function* edgesOf({ paths, area }) {
  for (const path of paths) {
    for (let n = 0; n < path.length - (area ? 0 : 1); n++) yield [path[n], path[(n + 1) % path.length]];
  }
}

export function nearestOn([a, b], point) {
  const way = minus(b, a);
  return plus(a, times(way, Math.min(Math.max(dot(minus(point, a), way) / (dot(way, way) || 1), 0), 1)));
}

export function encloses(shape, [x, y]) {
  let inside = false;
  for (const [a, b] of shape.area ? edgesOf(shape) : []) {
    if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) / (b[1] - a[1])) * (b[0] - a[0])) inside = !inside;
  }
  return inside;
}

export function areaOf({ paths }) {
  const signed = (path) => [...edgesOf({ paths: [path], area: true })]
    .reduce((sum, [a, b]) => sum + dot(leftOf(minus(a, path[0])), minus(b, path[0])) / 2, 0);
  const isHole = (path) => encloses({ paths: paths.filter((other) => other !== path), area: true }, path[0]);
  return paths.reduce((sum, path) => sum + Math.abs(signed(path)) * (isHole(path) ? -1 : 1), 0);
}

/** The box that a stair or a rectangle is resized by; null for other shapes. */
export function frameOf({ paths, area, across }) {
  if (across !== undefined) return boxAround(paths.flat(), heading(across));
  if (!area || paths.length !== 1 || paths[0].length !== 4) return null;
  const sides = [...edgesOf({ paths, area })].map(([a, b]) => unit(minus(b, a)));
  if (sides.some((side, n) => Math.abs(dot(side, sides[(n + 1) % 4])) > 1e-3)) return null;
  return boxAround(paths[0], sides.reduce((a, b) => (b[0] > a[0] ? b : a)));
}
