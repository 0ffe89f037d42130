// Draws meshes and marks with a depth buffer of its own, so that the page needs no WebGL.
/* exported drawScene */

/**
 * @typedef {{yaw: number, pitch: number, zoom: number, pan: number[], centre: number[], radius: number}} Camera
 * @typedef {{points: Float64Array, triangles: ArrayLike<number>, strands: ArrayLike<number>,
 *   colour: (vertex: number) => number[]}} Solid
 * @typedef {{points: Float64Array, colour: (mark: number) => number[] | undefined, onTop: boolean}} Marks
 */

class Raster {
  /** @param {ImageData} image @param {Camera} camera */
  constructor(image, camera) {
    this.image = image;
    this.camera = camera;
    this.depths = new Float32Array(image.width * image.height).fill(-Infinity);
    this.scale = (camera.zoom * Math.min(image.width, image.height)) / (2 * camera.radius);
  }

  /** Pixel coordinates, and a depth in pixels that grows towards the eye.
   * @param {Float64Array} points @returns {Float32Array} */
  project(points) {
    const { yaw, pitch, pan, centre } = this.camera;
    const [cosYaw, sinYaw, cosPitch, sinPitch] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
    const projected = new Float32Array(points.length);
    for (let at = 0; at < points.length; at += 3) {
      const x = (points[at] - centre[0]) * this.scale;
      const y = (points[at + 1] - centre[1]) * this.scale;
      const z = (points[at + 2] - centre[2]) * this.scale;
      const near = x * sinYaw + z * cosYaw;
      projected[at] = this.image.width / 2 + pan[0] + x * cosYaw - z * sinYaw;
      projected[at + 1] = this.image.height / 2 + pan[1] - y * cosPitch + near * sinPitch;
      projected[at + 2] = y * sinPitch + near * cosPitch;
    }
    return projected;
  }

  /** @param {number} x @param {number} y @param {number} depth @param {number[]} colour @param {number} light */
  plot(x, y, depth, colour, light) {
    const { width, height, data } = this.image;
    const at = y * width + x;
    if (x < 0 || y < 0 || x >= width || y >= height || !(depth >= this.depths[at])) return;
    this.depths[at] = depth;
    for (let k = 0; k < 3; k++) data[4 * at + k] = colour[k] * light;
    data[4 * at + 3] = 255;
  }

  /** @param {Float32Array} p @param {number} at @param {number} lift @param {number[]} colour */
  dot(p, at, lift, colour) {
    for (let k = 0; k < 9; k++) {
      this.plot(Math.floor(p[at]) + (k % 3) - 1, Math.floor(p[at + 1]) + Math.floor(k / 3) - 1, p[at + 2] + lift, colour, 1);
    }
  }

  /** @param {Float32Array} p @param {number} a @param {number} b @param {number[]} colour */
  line(p, a, b, colour) {
    const steps = Math.min(8000, Math.ceil(Math.hypot(p[b] - p[a], p[b + 1] - p[a + 1])) + 1);
    for (let step = 0; step <= steps; step++) {
      const [x, y, depth] = [0, 1, 2].map((k) => p[a + k] + ((p[b + k] - p[a + k]) * step) / steps);
      this.plot(Math.floor(x), Math.floor(y), depth, colour, 1);
    }
  }

  /** @param {Float32Array} p @param {number} a @param {number} b @param {number} c @param {number[]} colour */
  triangle(p, a, b, c, colour) {
    const [ux, uy, uz] = [p[b] - p[a], p[b + 1] - p[a + 1], p[b + 2] - p[a + 2]];
    const [vx, vy, vz] = [p[c] - p[a], p[c + 1] - p[a + 1], p[c + 2] - p[a + 2]];
    const [nx, ny, area] = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
    if (!area) return;
    const facing = (Math.sign(area) * (-0.35 * nx - 0.55 * ny + 0.76 * area)) / Math.hypot(nx, ny, area);
    const light = 0.3 + 0.7 * Math.max(facing, 0);
    const left = Math.max(0, Math.ceil(Math.min(p[a], p[b], p[c])));
    const right = Math.min(this.image.width - 1, Math.max(p[a], p[b], p[c]));
    const top = Math.max(0, Math.ceil(Math.min(p[a + 1], p[b + 1], p[c + 1])));
    const bottom = Math.min(this.image.height - 1, Math.max(p[a + 1], p[b + 1], p[c + 1]));
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const s = ((x - p[a]) * vy - (y - p[a + 1]) * vx) / area;
        const t = ((y - p[a + 1]) * ux - (x - p[a]) * uy) / area;
        if (s >= -1e-4 && t >= -1e-4 && s + t <= 1.0001) this.plot(x, y, p[a + 2] + s * uz + t * vz, colour, light);
      }
    }
  }

  /** @param {Solid} solid */
  solid({ points, triangles, strands, colour }) {
    const p = this.project(points);
    const joined = new Uint8Array(points.length / 3);
    for (let at = 0; at < triangles.length; at += 3) {
      this.triangle(p, 3 * triangles[at], 3 * triangles[at + 1], 3 * triangles[at + 2], colour(triangles[at]));
    }
    for (let at = 0; at < strands.length; at += 2) this.line(p, 3 * strands[at], 3 * strands[at + 1], colour(strands[at]));
    for (const indices of [triangles, strands]) {
      for (let at = 0; at < indices.length; at++) joined[indices[at]] = 1;
    }
    joined.forEach((isJoined, vertex) => isJoined || this.dot(p, 3 * vertex, 0, colour(vertex)));
  }
}

/** @param {HTMLCanvasElement} canvas @param {Camera} camera @param {Solid[]} solids @param {Marks} marks */
function drawScene(canvas, camera, solids, marks) {
  canvas.width = Math.max(1, canvas.clientWidth);
  canvas.height = Math.max(1, canvas.clientHeight);
  const raster = new Raster(new ImageData(canvas.width, canvas.height), camera);
  solids.forEach((solid) => raster.solid(solid));
  const p = raster.project(marks.points);
  for (let mark = 0; mark < p.length / 3; mark++) {
    const colour = marks.colour(mark);
    if (colour) raster.dot(p, 3 * mark, marks.onTop ? 1e9 : 0.03 * camera.radius * raster.scale, colour);
  }
  canvas.getContext("2d")?.putImageData(raster.image, 0, 0);
}
