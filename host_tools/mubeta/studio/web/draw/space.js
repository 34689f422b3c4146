// A little 3D on a plain canvas, so that it needs no graphics card: flat faces, painted far to near.

const NEAR_M = 0.2;
const OVERLAP_M = 0.125;
const SUN = [-0.5, -0.85];

const less = (a, b) => a.map((v, n) => v - b[n]);
const dot = (a, b) => a.reduce((sum, v, n) => sum + v * b[n], 0);
const unit = (a) => a.map((v) => v / Math.hypot(...a));
const cross = ([a, b, c], [d, e, f]) => [b * f - c * e, c * d - a * f, a * e - b * d];
const sides = (corners) => corners.map((corner, n) => [corner, corners[(n + 1) % corners.length]]);

/** How far a spot is outside a face. */
const beyond = ({ ends, outward }, spot) =>
  outward[0] * (spot[0] - ends[0][0]) + outward[1] * (spot[1] - ends[0][1]);

function faces(corners) {
  const area = sides(corners).reduce((sum, [a, b]) => sum + a[0] * b[1] - a[1] * b[0], 0);
  return sides(corners).map(([a, b]) => ({
    ends: [a, b],
    outward: unit([area * (b[1] - a[1]), area * (a[0] - b[0])]),
  }));
}

export const middle = (corners) =>
  [0, 1].map((n) => corners.reduce((sum, corner) => sum + corner[n], 0) / corners.length);

export const lifted = (corners, z_m) => corners.map(([x, y]) => [x, y, z_m]);

export const ring = ([x, y], radius_m) =>
  Array.from({ length: 28 }, (_, n) => {
    const angle = (n * Math.PI) / 14;
    return [x + radius_m * Math.cos(angle), y + radius_m * Math.sin(angle)];
  });

/** Points are [x, y, z] in metres, z up. Colours are [hue, saturation, lightness]. */
export class Camera {
  constructor(pen, eye, target) {
    const ahead = unit(less(target, eye));
    const right = unit(cross(ahead, [0, 0, 1]));
    Object.assign(this, { pen, eye, axes: [right, cross(right, ahead), ahead] });
    Object.assign(this, { focal: 1, centre: [0, 0] });
  }

  /** Zoom and shift so that `points` fill the picture. */
  frame(points, width, height) {
    const flat = points.map((point) => this.project(point));
    const [xs, ys] = [0, 1].map((n) => flat.map((spot) => spot[n]));
    const [low, high] = [Math.min, Math.max].map((pick) => [pick(...xs), pick(...ys)]);
    this.focal = 0.95 * Math.min(width / (high[0] - low[0]), height / (high[1] - low[1]));
    this.centre = [width, height].map((size, n) => (size - this.focal * (low[n] + high[n])) / 2);
  }

  /** Returns the place on the canvas and the pixels to a metre, or null if it is behind. */
  project(point) {
    const seen = this.#seen(point);
    return seen[2] < NEAR_M ? null : this.#flatten(seen);
  }

  fill(points, style) {
    const { pen } = this;
    pen.beginPath();
    for (const [a, b] of sides(points.map((point) => this.#seen(point)))) {
      if (a[2] >= NEAR_M) pen.lineTo(...this.#flatten(a));
      if (a[2] >= NEAR_M === b[2] >= NEAR_M) continue;
      const share = (NEAR_M - a[2]) / (b[2] - a[2]);
      pen.lineTo(...this.#flatten(a.map((v, n) => v + share * (b[n] - v))));
    }
    pen.closePath();
    // The outline closes the hairline between neighbouring faces.
    Object.assign(pen, { fillStyle: style, strokeStyle: style, lineWidth: 0.8 });
    pen.fill();
    pen.stroke();
  }

  /** Paint upright prisms, each after all that it may hide. */
  paint(solids) {
    const waiting = new Set(solids.map((solid) => ({ ...solid, faces: faces(solid.corners) })));
    const visit = (solid) => {
      waiting.delete(solid);
      for (const other of waiting) if (this.#hides(solid, other)) visit(other);
      this.#prism(solid);
    };
    for (const solid of waiting) visit(solid);
  }

  /** It may, if every face that parts the two has it on the eye's side. */
  #hides(near, far) {
    const parting = (own, other) =>
      own.faces.filter(
        (face) =>
          other.corners.every((corner) => beyond(face, corner) > -OVERLAP_M) &&
          beyond(face, middle(other.corners)) > 0 &&
          own.corners.every((corner) => beyond(face, corner) < OVERLAP_M),
      );
    const votes = [
      ...parting(near, far).map((face) => beyond(face, this.eye) < 0),
      ...parting(far, near).map((face) => beyond(face, this.eye) > 0),
    ];
    return votes.length > 0 && votes.every(Boolean);
  }

  #prism({ corners, faces, from_m = 0, to_m, colour: [hue, saturation, lightness] }) {
    const shade = (change) => `hsl(${hue} ${saturation}% ${lightness + change}%)`;
    const far_m = ({ ends }) => Math.hypot(...less(middle(ends), this.eye));
    const seen = faces.filter((face) => beyond(face, this.eye) > 0);
    for (const { ends, outward } of seen.sort((a, b) => far_m(b) - far_m(a))) {
      const outline = [...lifted(ends, from_m), ...lifted(ends.toReversed(), to_m)];
      this.fill(outline, shade(6 * dot(outward, SUN) - 15));
    }
    this.fill(lifted(corners, to_m), shade(0));
  }

  #seen(point) {
    return this.axes.map((axis) => dot(axis, less(point, this.eye)));
  }

  #flatten([x, y, depth]) {
    const scale = this.focal / depth;
    return [this.centre[0] + x * scale, this.centre[1] - y * scale, scale];
  }
}
