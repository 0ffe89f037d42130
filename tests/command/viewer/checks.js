// Works the page through its events, and judges it by its pixels, its text and its address.
/* exported CHECKS, report */

const byId = (id) => document.getElementById(id);
const scene = byId("scene");
const text = (id) => byId(id).textContent;
const pause = () => new Promise((resume) => setTimeout(resume, 300));
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
const drag = (movementX, movementY) => scene.dispatchEvent(new PointerEvent("pointermove", { buttons: 1, movementX, movementY }));
const boxOf = (name) => [...byId("bodies").children].find((row) => row.textContent.endsWith(name)).firstChild;

function set(id, value) {
  byId(id).value = value;
  byId(id).dispatchEvent(new Event("input"));
}

function click([x, y]) {
  const { left, top } = scene.getBoundingClientRect();
  scene.dispatchEvent(new PointerEvent("pointerdown"));
  scene.dispatchEvent(new MouseEvent("click", { clientX: left + x, clientY: top + y }));
}

/** The places of the drawn pixels whose colour passes a test. */
function pixels(test = () => true, canvas = scene) {
  const [{ data }, found] = [canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height), []];
  for (let at = 0; at < data.length / 4; at++) {
    if (data[4 * at + 3] && test(...data.subarray(4 * at, 4 * at + 3))) found.push([at % canvas.width, Math.floor(at / canvas.width)]);
  }
  return found;
}
const isMark = (red, green, blue) => red === 255 && green === 80 && blue === 90;
const isOrange = (red, green, blue) => red > 1.7 * green && green > 4 * blue;
const isVivid = (...colour) => Math.max(...colour) > 1.4 * Math.min(...colour);
const span = (places, axis) => places.reduce((most, place) => Math.max(most, place[axis]), 0)
  - places.reduce((least, place) => Math.min(least, place[axis]), Infinity);

function ensure(holds, claim) {
  if (!holds) throw new Error(`not so: ${claim}; status: ${text("status")}; contact: ${text("contact")}`);
}

async function report(check) {
  const errors = [];
  addEventListener("error", ({ message }) => errors.push(message));
  await (async () => check())().catch((error) => errors.push(error));
  document.title = errors.join() || "passed";
}

const CHECKS = {
  async controls() {
    ensure(byId("up").value === "z" && text("status").startsWith("step 102, t = 1.00: 2 contacts"), "it opens upright on the worst step");
    ensure(span(pixels(isVivid), 1) > 0.4 * scene.height, "the dart is framed, and not the floor");
    ensure(pixels(isMark, byId("counts")).length > 100, "the chart has bars");
    ensure(!byId("injected") && text("title").includes("injected") && text("bodies").includes("injected"), "names are text");
    const visited = ["Right", "Right", "Right", "Left", "Left", "Left", "Left"].map((way) => {
      press(`Arrow${way}`);
      return text("status").slice(5, 8);
    });
    ensure(visited.join() === "104,105,105,104,102,101,101", `keys skip quiet steps: ${visited}`);

    ensure(!pixels(isOrange).length, "intersections are off at first");
    byId("intersections").click();
    ensure(pixels(isOrange).length > 100 && text("status").includes("1 intersecting pairs at t = 1"), "the dart is through at the end");
    set("time", 1.2);
    ensure(!pixels(isOrange).length && !pixels(isMark).length, "nothing is wrong before the contact");
    press("i");
    set("time", 2);

    click(pixels(isMark)[0]);
    for (const words of ["vertex 0 of dart", "face 0, 1, 2 of upper", "normal 0.000, 0.000, 1.000", "time 0.25, from the front"]) {
      ensure(text("contact").includes(words), `a click tells ${words}`);
    }
    drag(70, 30);
    const [[x, y]] = pixels((...colour) => colour.every((part) => part === 255));
    ensure(Math.hypot(x - scene.width / 2, y - scene.height / 2) < 6, "the camera orbits the contact");
    boxOf("floor").click();
    await pause();
    const [sent, picture] = [location.hash, scene.toDataURL()];
    ensure(sent.includes("step=101&t=0.25") && sent.includes("contact=1"), `the address follows: ${sent}`);
    location.hash = "#step=x&radius=-1&t=7&up=constructor&contact=0.5&yaw=Infinity";
    await pause();
    ensure(byId("contact").hidden && boxOf("floor").checked && pixels(isVivid).length > 100, "nonsense in an address is ignored");
    location.hash = sent;
    await pause();
    ensure(scene.toDataURL() === picture, "the address restores the picture");

    press("Escape");
    ensure(byId("contact").hidden, "Escape lets go");
    ["injected><!--", "dart"].forEach((name) => boxOf(name).click());
    const before = pixels().length;
    scene.dispatchEvent(new WheelEvent("wheel", { deltaY: 100 }));
    ensure(pixels().length < 0.95 * before, "the wheel zooms out");
    const shades = () => new Set(pixels().filter(([x, y]) => Math.hypot(x - scene.width / 2 + 25, y - scene.height / 2) < 6)
      .map(([x, y]) => scene.getContext("2d").getImageData(x, y, 1, 1).data.join())).size;
    ensure(shades() === 1, "a front is plain");
    set("up", "-z");
    ensure(shades() === 2, "a back is hatched");
    boxOf("upper").click();
    ensure(!pixels().length, "hidden bodies and their contacts are not drawn");
  },

  address() {
    ensure(text("status").startsWith("step 104, t = 0.25") && byId("up").value === "-x", "the step and the axis are set");
    ensure(!boxOf("floor").checked && boxOf("dart").checked, "the floor is hidden");
    ensure(text("contact").includes("id=injected") && !byId("injected"), "the contact names its body, as text");
  },

  arcs() {
    const whole = pixels();
    // On its chords the square would have shrunk to a point by now.
    set("time", 0.5);
    ensure(whole.length > 10000 && Math.abs(pixels().length / whole.length - 1) < 0.02, "it keeps its area");
    set("time", 0.25);
    ensure(Math.abs(span(pixels(), 0) / span(whole, 0) - Math.SQRT2) < 0.02, "it stands on a corner");
  },

  pile() {
    ensure(byId("up").value === "z" && byId("bodies").children.length === 5, "Z is up, and there are five parts");
    ensure(span(pixels(isVivid), 1) > 0.5 * scene.height, "the cloth fills the picture");
    set("time", 0);
    let contacts = 0;
    for (let before; before !== text("status"); press("ArrowRight")) {
      before = text("status");
      contacts += Number(before.match(/(\d+) contact/)[1]);
    }
    ensure(contacts === 174, `the keys visit every contact: ${contacts}`);
  },
};
