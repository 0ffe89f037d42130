// Keeps the view in the address, after the `#`, so that a finding can be sent on.
/* global Camera */
/* exported addressOf, readAddress */

/** @param {View} view @param {Drawing[]} drawn @returns {string} */
function addressOf({ index, time, chosen, camera, hidden, through, intersections }, drawn) {
  const { up, yaw, pitch, centre, radius } = camera;
  const fields = { step: drawn[index].step, t: time, up, yaw, pitch, x: centre[0], y: centre[1], z: centre[2], radius };
  const switches = { through: Number(through), intersections: Number(intersections) };
  const all = Object.entries({ ...fields, ...switches, ...(chosen === undefined ? {} : { contact: chosen + 1 }) });
  const address = new URLSearchParams(all.map(([key, value]) => [key, String(value)]));
  hidden.forEach((name) => address.append("hide", name));
  return `#${address}`;
}

/** Sets what an address gives. Anything that is missing or makes no sense is left as it is.
 * @param {string} hash @param {View} view @param {Drawing[]} drawn
 * @param {() => void} onStep Is called once the step is set, and before the camera is. */
function readAddress(hash, view, drawn, onStep) {
  const [address, { camera }] = [new URLSearchParams(hash.slice(1)), view];
  /** @type {(key: string, low?: number, high?: number) => number | undefined} */
  const number = (key, low = -Number.MAX_VALUE, high = Number.MAX_VALUE) => {
    const value = Number(address.get(key) || NaN);
    return value >= low && value <= high ? value : undefined;
  };
  const wanted = number("step");
  if (wanted !== undefined) view.index = Math.max(0, drawn.filter(({ step }) => step <= wanted).length - 1);
  view.time = number("t", 0, 1) ?? 1;
  onStep();

  const [contact, up] = [number("contact", 1), address.get("up") ?? ""];
  // A step that the page leaves out has other contacts than the one that stands in for it.
  view.chosen = contact && wanted === drawn[view.index].step ? contact - 1 : undefined;
  if (Camera.UPS.has(up)) camera.up = up;
  camera.yaw = number("yaw") ?? camera.yaw;
  camera.pitch = number("pitch", -1.57, 1.57) ?? camera.pitch;
  camera.centre = camera.centre.map((part, k) => number("xyz"[k]) ?? part);
  camera.radius = number("radius", 1e-30, 1e30) ?? camera.radius;
  view.through = Boolean(number("through") ?? view.through);
  view.intersections = Boolean(number("intersections") ?? view.intersections);
  view.hidden.clear();
  address.getAll("hide").forEach((name) => view.hidden.add(name));
}
