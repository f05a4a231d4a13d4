// The chart of step times under the slider.

class Timeline {
  constructor(canvas, frames, seek) {
    this.canvas = canvas;
    this.frames = frames;
    this.last = frames.length - 1;
    this.times = frames.map((frame) => frame.slowest);
    // One slow first step would flatten all the others, so the rarest run off the top.
    const sorted = [...this.times].sort((a, b) => a - b);
    const high = sorted[Math.floor(0.99 * (sorted.length - 1))];
    this.ceiling = +Math.min(1.4 * high, sorted.at(-1)).toPrecision(2) || 1;
    canvas.onclick = ({ offsetX }) => seek(Math.round((offsetX / canvas.clientWidth) * this.last));
  }

  draw(index, selected) {
    if (!this.canvas.clientWidth) return;
    const context = freshContext(this.canvas);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const left = (i) => (i / Math.max(this.last, 1)) * (width - 1);
    const bar = Math.max(1, Math.min(width / this.times.length - 1, 8));
    context.fillStyle = shade("bars");
    this.times.forEach((ms, i) => {
      const rise = Math.min(ms / this.ceiling, 1) * height;
      context.fillRect(Math.round(left(i)), height - rise, bar, rise);
    });
    if (selected) {
      context.fillStyle = selected.colour;
      const { states, start, end } = selected;
      const during = ({ index: i }) => this.frames[i].t >= start && this.frames[i].t <= end;
      const marked = selected.kind ? [selected, ...states.filter(during)] : states;
      for (const { index: i } of marked) context.fillRect(left(i), height - 3, bar + 2, 3);
    }
    context.fillStyle = shade("accent");
    context.fillRect(left(index) - 0.5, 0, 2, height);
    context.fillStyle = shade("muted");
    context.fillRect(0, 0, 6, 1);
    context.fillText(`${this.ceiling} ms`, 9, 9);
  }
}
