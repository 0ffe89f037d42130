// Draws meshes and marks with a depth buffer of its own, so that the page needs no WebGL.
/* exported Raster */

/** @typedef {{back: number[], front: number[]}} Paint */

class Raster {
  /** @param {HTMLCanvasElement} canvas @param {Camera} camera */
  constructor(canvas, camera) {
    this.canvas = canvas;
    this.camera = camera;
    this.width = canvas.width = Math.max(1, canvas.clientWidth);
    this.height = canvas.height = Math.max(1, canvas.clientHeight);
    this.image = new ImageData(this.width, this.height);
    this.pixels = this.image.data;
    this.depths = new Float64Array(this.width * this.height).fill(-Infinity);
    /** The camera's radius, in pixels. */
    this.reach = Math.min(this.width, this.height) / 2;
    /** Triangles are cut away where they are nearer than this. */
    this.nearest = Infinity;
  }

  /** Pixel coordinates, and a depth in pixels that grows towards the eye.
   * @param {ArrayLike<number>} points @returns {Float64Array} */
  project(points) {
    const { centre, radius } = this.camera;
    const [right, up, eye] = this.camera.axes().map((axis) => axis.map((part) => (part * this.reach) / radius));
    const projected = new Float64Array(points.length);
    for (let at = 0; at < points.length; at += 3) {
      const [x, y, z] = [points[at] - centre[0], points[at + 1] - centre[1], points[at + 2] - centre[2]];
      projected[at] = this.width / 2 + x * right[0] + y * right[1] + z * right[2];
      projected[at + 1] = this.height / 2 - x * up[0] - y * up[1] - z * up[2];
      projected[at + 2] = x * eye[0] + y * eye[1] + z * eye[2];
    }
    return projected;
  }

  /** @param {number} x @param {number} y @param {number} depth @param {number[]} colour @param {number} light
   * @returns {boolean} Whether it shows. */
  plot(x, y, depth, colour, light) {
    const at = y * this.width + x;
    const data = this.pixels;
    if (x < 0 || y < 0 || x >= this.width || y >= this.height || !(depth >= this.depths[at])) return false;
    this.depths[at] = depth;
    for (let k = 0; k < 3; k++) data[4 * at + k] = colour[k] * light;
    data[4 * at + 3] = 255;
    return true;
  }

  /** A disc, with a dark rim if it is large enough for one.
   * @param {ArrayLike<number>} point @param {number} radius @param {number} lift @param {number[]} colour
   * @returns {boolean} Whether any of it shows. */
  dot(point, radius, lift, colour) {
    let shows = false;
    for (let y = -radius; y <= radius; y++) {
      for (let x = -radius; x <= radius; x++) {
        const inset = radius + 0.5 - Math.hypot(x, y);
        if (inset <= 0) continue;
        const light = radius > 2 && inset < 1 ? 0.2 : 1;
        shows = this.plot(Math.floor(point[0]) + x, Math.floor(point[1]) + y, point[2] + lift, colour, light) || shows;
      }
    }
    return shows;
  }

  /** @param {Float64Array} p @param {number} a @param {number} b @param {number[]} colour
   * @param {number} [lift] If it is given, the line is bold. */
  line(p, a, b, colour, lift) {
    // Only the part within the picture is walked.
    let [from, to] = [0, 1];
    [this.width, this.height].forEach((size, k) => {
      const ends = [-1, size].map((side) => (side - p[a + k]) / (p[b + k] - p[a + k] || Number.MIN_VALUE));
      [from, to] = [Math.max(from, Math.min(...ends)), Math.min(to, Math.max(...ends))];
    });
    const steps = Math.ceil((to - from) * Math.hypot(p[b] - p[a], p[b + 1] - p[a + 1])) + 1;
    for (let step = 0; from <= to && step <= steps; step++) {
      const point = [0, 1, 2].map((k) => p[a + k] + (p[b + k] - p[a + k]) * (from + ((to - from) * step) / steps));
      this.dot(point, lift ? 1 : 0, lift ?? 0, colour);
    }
  }

  /** A back is hatched, and a triangle that is large in the picture has its edges drawn.
   * @param {Float64Array} p @param {number} a @param {number} b @param {number} c @param {Paint} paint
   * @param {number} lift */
  triangle(p, a, b, c, paint, lift) {
    const [ux, uy, uz] = [p[b] - p[a], p[b + 1] - p[a + 1], p[b + 2] - p[a + 2]];
    const [vx, vy, vz] = [p[c] - p[a], p[c + 1] - p[a + 1], p[c + 2] - p[a + 2]];
    const [nx, ny, area] = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
    const left = Math.max(0, Math.ceil(Math.min(p[a], p[b], p[c])));
    const right = Math.min(this.width - 1, Math.max(p[a], p[b], p[c]));
    const top = Math.max(0, Math.ceil(Math.min(p[a + 1], p[b + 1], p[c + 1])));
    const bottom = Math.min(this.height - 1, Math.max(p[a + 1], p[b + 1], p[c + 1]));
    if (!area || left > right || top > bottom) return;
    // Rows count downwards, so a front has a negative area.
    const [isBack, size] = [area > 0, Math.hypot(nx, ny, area)];
    const light = 0.35 + 0.65 * Math.max((Math.sign(area) * (-0.35 * nx - 0.55 * ny + 0.76 * area)) / size, 0);
    /** @type {(x: number, y: number) => number} Half a pixel from this edge, as a weight of the opposite corner. */
    const rim = (x, y) => (size > 500 ? (0.5 * Math.hypot(x, y)) / Math.abs(area) : -1);
    const [rimA, rimB, rimC] = [rim(ux - vx, uy - vy), rim(vx, vy), rim(ux, uy)];
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const s = ((x - p[a]) * vy - (y - p[a + 1]) * vx) / area;
        const t = ((y - p[a + 1]) * ux - (x - p[a]) * uy) / area;
        const depth = p[a + 2] + s * uz + t * vz;
        if (s < -1e-9 || t < -1e-9 || s + t > 1 + 1e-9 || depth > this.nearest) continue;
        const isLine = (isBack && (x + y) % 5 === 0) || s < rimB || t < rimC || 1 - s - t < rimA;
        this.plot(x, y, depth + lift, isBack ? paint.back : paint.front, isLine ? 0.75 * light : light);
      }
    }
  }

  /** @param {Float64Array} p @param {Step} step @param {(Paint | undefined)[]} paints Of each part that shows. */
  bodies(p, { triangles, strands, owners }, paints) {
    const isJoined = new Uint8Array(owners.length);
    for (let at = 0; at < triangles.length; at += 3) {
      const paint = paints[owners[triangles[at]]];
      if (paint) this.triangle(p, 3 * triangles[at], 3 * triangles[at + 1], 3 * triangles[at + 2], paint, 0);
    }
    for (let at = 0; at < strands.length; at += 2) {
      const paint = paints[owners[strands[at]]];
      if (paint) this.line(p, 3 * strands[at], 3 * strands[at + 1], paint.front);
    }
    for (const indices of [triangles, strands]) indices.forEach((vertex) => (isJoined[vertex] = 1));
    owners.forEach((owner, vertex) => {
      const paint = paints[owner];
      if (paint && !isJoined[vertex]) this.dot(p.subarray(3 * vertex, 3 * vertex + 3), 1, 0, paint.front);
    });
  }

  show() {
    this.canvas.getContext("2d")?.putImageData(this.image, 0, 0);
  }
}
