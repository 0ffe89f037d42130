// A stacked bar for each step.
/* exported Chart */

class Chart {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} legend
   * @param {{name: string, colour: string, values: number[]}[]} series
   * @param {(bar: number) => void} onPick
   */
  constructor(canvas, legend, series, onPick) {
    this.canvas = canvas;
    this.series = series;
    this.bars = series[0]?.values.length ?? 0;
    for (const { name, colour } of series) {
      const key = legend.appendChild(document.createElement("span"));
      key.textContent = `■ ${name}`;
      key.style.color = colour;
    }
    canvas.addEventListener("click", (event) => onPick(Math.floor((event.offsetX / canvas.clientWidth) * this.bars)));
  }

  /** @param {number} chosen */
  draw(chosen) {
    const width = (this.canvas.width = this.canvas.clientWidth);
    const height = (this.canvas.height = this.canvas.clientHeight);
    const pen = this.canvas.getContext("2d");
    if (!pen) return;
    /** @type {(bar: number) => number} */
    const total = (bar) => this.series.reduce((sum, { values }) => sum + values[bar], 0);
    const highest = Math.max(0, ...Array.from({ length: this.bars }, (_, bar) => total(bar)));
    const pitch = width / this.bars;
    pen.fillStyle = "#2c3340";
    pen.fillRect(chosen * pitch, 0, Math.max(pitch, 2), height);
    for (let bar = 0; bar < this.bars; bar++) {
      let top = height;
      for (const { colour, values } of this.series) {
        const size = (values[bar] / (highest || 1)) * (height - 16);
        top -= size;
        pen.fillStyle = colour;
        pen.fillRect(bar * pitch, top, pitch > 4 ? pitch - 1 : pitch, size);
      }
    }
    pen.fillStyle = "#98a2b3";
    pen.font = "12px system-ui, sans-serif";
    pen.fillText(`highest: ${Number(highest.toFixed(2))}`, 2, 12);
  }
}
