// The flat, the chair in it, and the navigation points in the colour of the command that picks them.

import { colour } from "../dom.js";
import { ROLES, iconPath } from "../parts.js";
import { Camera, lifted, middle, ring } from "./space.js";

const WALL = { height_m: 0.95, half_m: 0.06, colour: [252, 34, 92] };
const FLOORS = ["#efe3cf", "#dfe9e4", "#e9e4dc", "#e8dfe9", "#dce7f0", "#ece0d6"];
const FURNITURE = [
  [215, 24, 70],
  [32, 42, 70],
  [28, 30, 66],
  [165, 16, 68],
  [255, 26, 78],
];
const LABEL_PX = 27;
const TYRE = [240, 12, 30];
const SEAT = [263, 70, 60];
// From behind to ahead, from right to left, from the floor up, in metres.
const CHAIR = [
  [-0.3, 0.22, -0.34, -0.27, 0, 0.5, TYRE],
  [-0.3, 0.22, 0.27, 0.34, 0, 0.5, TYRE],
  [0.26, 0.44, -0.17, 0.17, 0.05, 0.14, TYRE],
  [-0.18, 0.28, -0.26, 0.26, 0.25, 0.52, SEAT],
  [-0.3, -0.18, -0.26, 0.26, 0.25, 0.95, SEAT],
];

/** A line with some width, and square ends. */
function strip([a, b]) {
  const length_m = Math.hypot(b[0] - a[0], b[1] - a[1]);
  const [dx, dy] = [0, 1].map((n) => ((b[n] - a[n]) * WALL.half_m) / length_m);
  const corner = ([x, y], ahead, left) => [x + ahead * dx - left * dy, y + ahead * dy + left * dx];
  return [corner(a, -1, -1), corner(b, 1, -1), corner(b, 1, 1), corner(a, -1, 1)];
}

const onChair = ({ x_m, y_m, heading_rad }, ahead_m, left_m) => [
  x_m + ahead_m * Math.cos(heading_rad) - left_m * Math.sin(heading_rad),
  y_m + ahead_m * Math.sin(heading_rad) + left_m * Math.cos(heading_rad),
];

const chair = (pose) =>
  CHAIR.map(([back, front, right, left, from_m, to_m, colour]) => ({
    corners: [
      [back, right],
      [front, right],
      [front, left],
      [back, left],
    ].map((at) => onChair(pose, ...at)),
    from_m,
    to_m,
    colour,
  }));

function aim(pen, width, height, outline, rider) {
  if (rider) {
    const camera = new Camera(pen, [...onChair(rider, -3, 0), 3.6], [...onChair(rider, 1.3, 0), 0]);
    return Object.assign(camera, {
      focal: 0.8 * Math.min(width, 1.3 * height),
      centre: [width / 2, height / 2],
    });
  }
  const [x, y] = middle(outline);
  const size_m = Math.max(...outline.map((corner) => Math.hypot(corner[0] - x, corner[1] - y)));
  const camera = new Camera(pen, [x - 0.4 * size_m, y - 1.9 * size_m, 2.7 * size_m], [x, y, 0]);
  camera.frame([...lifted(outline, 0), ...lifted(outline, 1.3)], width, height);
  return camera;
}

/** Where a label fits: as near over its point as the canvas and the labels in `taken` allow. */
function place([x, y], width, canvas, taken) {
  const within = (value, most) => Math.max(2, Math.min(value, most - 2));
  const shifts = [0, -1, 1, -2, 2].flatMap((rows) => [0, -0.4, 0.4].map((side) => [side, rows]));
  const boxes = shifts.map(([side, rows]) => ({
    left: within(x + (side - 0.5) * width, canvas.width - width),
    top: within(y - 36 + rows * (LABEL_PX + 3), canvas.height - LABEL_PX),
    width,
  }));
  const apart = (a, b) =>
    Math.abs(a.top - b.top) > LABEL_PX || a.left > b.left + b.width || b.left > a.left + a.width;
  return boxes.find((box) => taken.every((other) => apart(box, other))) ?? boxes[0];
}

function drawLabels(pen, canvas, labels) {
  const boxes = [];
  for (const { spot, name, look, arrow } of labels) {
    const box = place(spot, pen.measureText(name).width + (arrow ? 40 : 22), canvas, boxes);
    boxes.push(box);
    Object.assign(pen, { strokeStyle: look ? colour(look) : "white", lineWidth: 3 });
    pen.stroke(new Path2D(`M${spot}L${box.left + box.width / 2},${box.top + LABEL_PX / 2}`));
  }
  labels.forEach(({ name, look, arrow }, n) => {
    const { left, top, width } = boxes[n];
    pen.fillStyle = look ? colour(look) : "white";
    pen.beginPath();
    pen.roundRect(left, top, width, LABEL_PX, 14);
    pen.fill();
    pen.fillStyle = look ? "white" : colour("ink");
    pen.fillText(name, left + (arrow ? 29 : 11), top + 18);
    if (!arrow) return;
    pen.save();
    pen.transform(0.66, 0, 0, 0.66, left + 9, top + 5.5);
    Object.assign(pen, { strokeStyle: "white", lineWidth: 3.2 });
    pen.stroke(new Path2D(iconPath(look)));
    pen.restore();
  });
}

/** `looks` pairs a point's name with its colour. `riding` looks over the chair's shoulder. */
export function drawFlat(pen, width, height, plan, { pose, route, looks, riding }) {
  const camera = aim(pen, width, height, plan.outline, riding && pose);
  const lookOf = new Map(looks);
  camera.fill(lifted(plan.outline, 0), FLOORS[2]);
  plan.rooms.forEach((room, n) => camera.fill(lifted(room.corners, 0), FLOORS[n % FLOORS.length]));
  route.slice(1).forEach((to, n) => camera.fill(lifted(strip([route[n], to]), 0), "#a78bfa"));
  for (const { name, x_m, y_m } of plan.points) {
    camera.fill(lifted(ring([x_m, y_m], 0.16), 0), colour(lookOf.get(name) ?? "faint"));
  }
  if (pose) {
    camera.fill(lifted(ring([pose.x_m, pose.y_m], plan.radius_m + 0.2), 0), "#6d28d926");
    const nose = [
      [0.62, -0.17],
      [0.88, 0],
      [0.62, 0.17],
    ].map((at) => onChair(pose, ...at));
    camera.fill(lifted(nose, 0), colour("accent"));
  }
  const outer = plan.outline.map((corner, n) => [plan.outline.at(n - 1), corner]);
  const walls = [...outer, ...plan.walls].map(strip);
  camera.paint([
    ...walls.map((corners) => ({ corners, to_m: WALL.height_m, colour: WALL.colour })),
    ...plan.obstacles.map(({ corners, height_m }, n) => ({
      corners,
      to_m: Math.min(height_m, WALL.height_m - 0.1),
      colour: FURNITURE[n % FURNITURE.length],
    })),
    ...(pose ? chair(pose) : []),
  ]);
  // Nothing is taller than the walls, so nothing hides their tops.
  for (const corners of walls) camera.fill(lifted(corners, WALL.height_m), "white");
  pen.font = pen.font.replace("500", "600");
  const labels = plan.points.map(({ name, x_m, y_m }) => {
    const under = pose && Math.hypot(pose.x_m - x_m, pose.y_m - y_m) < 0.6;
    const [spot, look] = [
      camera.project([x_m, y_m, under ? 1.3 : 0.1])?.slice(0, 2),
      lookOf.get(name),
    ];
    return { spot, name, look, arrow: ROLES.includes(look) };
  });
  const inView = ({ spot }) => spot?.every((at, n) => at >= 0 && at <= [width, height][n]);
  drawLabels(pen, { width, height }, labels.filter(inView));
}
