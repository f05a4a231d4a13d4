// Which part of the ground a canvas shows, and the pointer's ways of moving it.

class Camera {
  x = 0; // m, at the centre
  y = 0;
  scale = 1; // pixels in a metre

  constructor(canvas) {
    this.canvas = canvas;
    this.measure();
  }

  measure() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
  }

  toScreen(x, y) {
    return [
      this.width / 2 + (x - this.x) * this.scale,
      this.height / 2 - (y - this.y) * this.scale,
    ];
  }

  toGround(left, top) {
    return [
      this.x + (left - this.width / 2) / this.scale,
      this.y - (top - this.height / 2) / this.scale,
    ];
  }

  sees(left, top) {
    return left >= 0 && left <= this.width && top >= 0 && top <= this.height;
  }

  centreOn(x, y) {
    this.x = x;
    this.y = y;
  }

  fit(x, y, width, height) {
    this.centreOn(x, y);
    this.scale = Math.min(this.width / width, this.height / height);
  }

  /** Drags the ground by so many pixels. */
  pan(right, down) {
    this.centreOn(this.x - right / this.scale, this.y + down / this.scale);
  }

  /** Keeps the ground under the given pixel where it is. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [x, y] = this.toGround(left, top);
    this.scale = clamp(this.scale * factor, 1e-5, 1000);
    const [movedLeft, movedTop] = this.toScreen(x, y);
    this.pan(left - movedLeft, top - movedTop);
  }
}

/** Calls pan(right, down) on a drag, zoom(factor, left, top) on the wheel, and pick and hover. */
function watchPointer(canvas, { pan, zoom, pick, hover }) {
  const CLICK_SLOP = 4; // pixels
  let last = null;
  let dragged = false;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
    dragged = false;
  };
  canvas.onpointermove = (event) => {
    hover(last ? null : [event.offsetX, event.offsetY]);
    if (event.pointerId !== last?.pointerId) return;
    const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    dragged ||= Math.hypot(right, down) > CLICK_SLOP;
    if (!dragged) return;
    pan(right, down);
    last = event;
  };
  canvas.onpointerleave = () => hover(null);
  canvas.onlostpointercapture = () => (last = null);
  canvas.onclick = (event) => dragged || pick(event.offsetX, event.offsetY);
  canvas.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    zoom(Math.exp(-clamp(pixels, -300, 300) / 500), event.offsetX, event.offsetY);
  };
}
