// The screen's way of building elements, redrawn by the studio's feed, and canvases.

import { listen } from "./feed.js";
import { h, redraw, watch } from "./shared/dom.js";

export { h, live, redraw, svg, watch } from "./shared/dom.js";

/** A canvas that fills its box, drawn in CSS pixels. */
export function canvas(label, select, draw) {
  const element = h("canvas", { role: "img", "aria-label": label });
  const size = () => [element.clientWidth, element.clientHeight, devicePixelRatio];
  return watch(
    element,
    () => [size(), select()],
    ([[width, height, ratio], value]) => {
      const pixels = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
      if (element.width !== pixels.width || element.height !== pixels.height)
        Object.assign(element, pixels);
      const pen = element.getContext("2d");
      pen.reset();
      pen.scale(ratio, ratio);
      pen.font = `500 13px ${getComputedStyle(element).fontFamily}`;
      pen.lineJoin = pen.lineCap = "round";
      draw(pen, width, height, value);
    },
  );
}

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

listen(redraw);
