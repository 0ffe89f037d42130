// An orthographic camera that orbits a point.
/* global cross */
/* exported Camera */

class Camera {
  /** For each choice of up, the world's directions that are right and up before any orbit.
   * @type {Map<string, number[][]>} */
  static UPS = new Map([
    ["y", [[1, 0, 0], [0, 1, 0]]],
    ["z", [[1, 0, 0], [0, 0, 1]]],
    ["x", [[0, 1, 0], [1, 0, 0]]],
    ["-y", [[1, 0, 0], [0, -1, 0]]],
    ["-z", [[1, 0, 0], [0, 0, -1]]],
    ["-x", [[0, 1, 0], [-1, 0, 0]]],
  ]);

  up = "y";
  yaw = 0.6;
  pitch = 0.45;
  centre = [0, 0, 0];
  /** Half of what the picture's shorter side spans. */
  radius = 1;

  /** The world's directions that are right, up and towards the eye. @returns {number[][]} */
  axes() {
    const [east, up] = Camera.UPS.get(this.up) ?? [];
    /** @type {(a: number[], b: number[], angle: number) => number[]} */
    const turned = (a, b, angle) => a.map((part, k) => part * Math.cos(angle) + b[k] * Math.sin(angle));
    const south = cross(east, up);
    const [right, eye] = [turned(east, south, -this.yaw), turned(turned(south, east, this.yaw), up, this.pitch)];
    return [right, cross(eye, right), eye];
  }

  /** Shows all of these points, if there are any. @param {number[][]} points */
  frame(points) {
    if (!points.length) return;
    const [low, high] = [Math.min, Math.max].map((pick) => points.reduce((a, b) => a.map((part, k) => pick(part, b[k]))));
    this.centre = low.map((part, k) => (part + high[k]) / 2);
    this.radius = 0.42 * Math.hypot(...high.map((part, k) => part - low[k])) || this.radius;
  }

  /** @param {number} right @param {number} down Both in pixels. */
  orbit(right, down) {
    this.yaw -= right / 150;
    this.pitch = Math.max(-1.57, Math.min(1.57, this.pitch + down / 150));
  }

  /** @param {number} right @param {number} down Both in radii. */
  pan(right, down) {
    const [x, y] = this.axes();
    this.centre = this.centre.map((part, k) => part + (y[k] * down - x[k] * right) * this.radius);
  }
}
