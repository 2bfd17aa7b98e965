import { h } from "./dom.js";

const RING = "M8 1.8a6.2 6.2 0 1 0 0 12.4A6.2 6.2 0 0 0 8 1.8z";
const BELL = "M2.8 11.5h10.4L12 9.5V6.2a4 4 0 0 0-8 0v3.3zM6.7 13.8h2.6";

// Strokes on a grid of 16 by 16.
export const PATHS = {
  check: "M3 8.5l3.2 3.2L13 4.8",
  warning: "M8 2.2l6.3 11.3H1.7zM8 6.5v3.2M8 11.6v.1",
  error: "M5.4 1.8h5.2l3.6 3.6v5.2l-3.6 3.6H5.4l-3.6-3.6V5.4zM8 5v3.6M8 11v.1",
  info: `${RING}M8 7.4v3.6M8 5v.1`,
  clock: `${RING}M8 4.8V8l2.2 1.4`,
  barred: `${RING}M3.7 3.7l8.6 8.6`,
  ring: RING,
  arrow: "M2.5 8h11M9.5 4l4 4-4 4",
  back: "M6 3L2.5 6.5 6 10M2.5 6.5H10a3.3 3.3 0 0 1 0 6.6H8",
  box: "M2.2 5L8 2l5.8 3v6L8 14l-5.8-3zM2.2 5L8 8l5.8-3M8 8v6",
  bolt: "M9 1.5L3.5 9H8l-1 5.5L12.5 7H8z",
  pause: "M5.5 3v10M10.5 3v10",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  cross: "M4 4l8 8M12 4l-8 8",
  refresh: "M13.4 9.2A5.5 5.5 0 1 1 12.6 5M13.2 1.8v3.5H9.7",
  upload: "M8 10.5v-8M4.8 5.5L8 2.3l3.2 3.2M2.5 10.5v3h11v-3",
  download: "M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M2.5 10.5v3h11v-3",
  file: "M3.5 1.8h5.7l3.3 3.3v9.1h-9zM9 1.8v3.5h3.5",
  lock: "M3.5 7.5h9v6.3h-9zM5.3 7.5V5a2.7 2.7 0 0 1 5.4 0v2.5",
  bell: BELL,
  muted: `${BELL}M2 2l12 12`,
  leave: "M6.5 2.5h-4v11h4M6.5 8H14M11 5l3 3-3 3",
  right: "M6 3.5L10.5 8 6 12.5",
  down: "M3.5 6L8 10.5 12.5 6",
};

export function icon(name) {
  const props = { viewBox: "0 0 16 16", "aria-hidden": true };
  return h("svg.icon", props, h("path", { d: PATHS[name] }));
}

/** The same within a drawing, centred on a point. */
export function glyph(name, x, y, size, kind = "") {
  const transform = `translate(${x - size / 2} ${y - size / 2}) scale(${size / 16})`;
  return h("path.glyph", { d: PATHS[name], transform, class: kind });
}
