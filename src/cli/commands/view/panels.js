// The list of bodies, and the description of a contact. Names only ever go into text nodes.
/* global FEATURE_COLOURS, KINDS, NORMAL_COLOUR, paintOf */
/* exported describeMark, listParts */

const MOST_LISTED = 300;

/** @param {number[]} colour @returns {HTMLElement} */
function swatch(colour) {
  const square = document.createElement("span");
  square.textContent = "■ ";
  square.style.color = `rgb(${colour.join()})`;
  return square;
}

/** @param {HTMLElement} list @param {Part[]} parts @param {Set<string>} hidden @param {() => void} onChange */
function listParts(list, parts, hidden, onChange) {
  /** @param {Part[]} members @param {string} text @returns {HTMLElement} */
  const row = (members, text) => {
    const [label, box] = [document.createElement("label"), document.createElement("input")];
    Object.assign(box, { type: "checkbox", checked: !hidden.has(members[0].name) });
    box.addEventListener("input", () => {
      members.forEach(({ name }) => (box.checked ? hidden.delete(name) : hidden.add(name)));
      onChange();
    });
    label.title = text;
    label.append(box, swatch(paintOf(members[0]).front), text);
    return label;
  };
  const others = parts.slice(MOST_LISTED);
  list.replaceChildren(...parts.slice(0, MOST_LISTED).map((part) => row([part], part.name)));
  if (others.length) list.append(row(others, `${others.length} more`));
}

/** @param {HTMLElement} panel @param {Step} step @param {number | undefined} chosen */
function describeMark(panel, step, chosen) {
  const mark = step.marks[chosen ?? -1];
  panel.hidden = !mark;
  if (!mark) return;
  /** @type {(value: number) => number} */
  const short = (value) => Number(value.toPrecision(6));
  const features = mark.features.map((corners, which) => {
    const [{ name, first }, noun] = [step.partOf(corners[0]), ["vertex", "edge", "face"][corners.length - 1]];
    return [swatch(FEATURE_COLOURS[which]), `${noun} ${corners.map((corner) => corner - first).join(", ")} of ${name}`];
  });
  const rows = [
    [`${KINDS[mark.kind].name}, ${(chosen ?? 0) + 1} of ${step.marks.length}`],
    ...features,
    [swatch(NORMAL_COLOUR), `normal ${mark.normal.map((part) => part.toFixed(3)).join(", ")}`],
    step.drawing.words ? [] : [`time ${short(mark.time)}${[", from the front", ", from the back", ""][mark.side]}`],
    [`distance ${short(mark.distance)}`],
  ];
  panel.replaceChildren(...rows.map((contents) => {
    const row = document.createElement("div");
    row.append(...contents);
    return row;
  }));
}
