// Fitting any number of tiles, with names of any length, into a box that never scrolls.

import { h } from "./dom.js";

const SMALLEST = 0.3;

/** The number of columns that leaves each tile the most room that it can use. */
function columnsFor(count, width, height) {
  const room = (columns) => {
    const [across, down] = [width / columns, height / Math.ceil(count / columns)];
    return Math.min(across, 3 * down) * Math.min(down, 1.5 * across);
  };
  const tried = Array.from({ length: count }, (_, n) => n + 1);
  return tried.reduce((best, columns) => (room(columns) > 1.001 * room(best) ? columns : best));
}

const spills = (box) =>
  box.scrollWidth > box.clientWidth + 1 || box.scrollHeight > box.clientHeight + 1;

/** Shrink each `.fitted` until its text fits. Only then may a word be broken. */
function shrink(element) {
  let boxes = [...element.querySelectorAll(".fitted")];
  for (let scale = 1; boxes.length && scale >= SMALLEST; scale *= 0.88) {
    for (const box of boxes) {
      box.style.setProperty("--fit", scale);
      box.classList.toggle("broken", scale < 0.45);
    }
    boxes = boxes.filter(spills);
  }
}

/** A list that fills its box with these tiles, all of one size. */
export function tiles(selector, children) {
  const element = h(`ul.menu-tiles${selector}`, children);
  const observer = new ResizeObserver(([{ contentRect }]) => {
    if (!element.isConnected) return observer.disconnect();
    const columns = columnsFor(children.length, contentRect.width, contentRect.height);
    element.style.setProperty("--columns", columns);
    element.style.setProperty("--rows", Math.ceil(children.length / columns));
    shrink(element);
  });
  observer.observe(element);
  return element;
}
