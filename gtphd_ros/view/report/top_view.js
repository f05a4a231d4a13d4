// Draws one frame from above.

const TRAIL = 4; // s
const ARROW = 0.8; // s of travel

class TopView {
  constructor(run, camera) {
    this.run = run;
    this.camera = camera;
  }

  draw(index, selected) {
    const frame = this.run.frames[index];
    const step = this.gridStep();
    this.context = freshContext(this.camera.canvas);
    this.drawGrid(step);
    this.drawScenery();
    this.drawMap(index);
    this.drawDots(unpackReturns(frame.static), shade("static"));
    this.drawDots(unpackReturns(frame.moving), shade("moving"));
    if (selected) this.drawWholePath(selected);
    for (const state of frame.tracks) {
      this.drawTrail(state);
      this.drawBody(state, state.id === selected?.id);
      this.drawArrow(state);
    }
    this.drawVehicle(index);
    this.drawLabels(frame.tracks, selected);
    this.drawTicks(step);
  }

  /** Metres between grid lines: 1, 2 or 5 times a power of ten. */
  gridStep() {
    const least = 80 / this.camera.scale;
    const decade = 10 ** Math.floor(Math.log10(least));
    return decade * [1, 2, 5, 10].find((factor) => factor * decade >= least);
  }

  gridLines(step) {
    const [left, top] = this.camera.toGround(0, 0);
    const [right, bottom] = this.camera.toGround(this.camera.width, this.camera.height);
    const between = (low, high) => {
      const first = Math.ceil(low / step);
      return Array.from({ length: high / step - first + 1 }, (_, i) => (first + i) * step);
    };
    return { xs: between(left, right), ys: between(bottom, top) };
  }

  drawGrid(step) {
    const { camera, context } = this;
    const { xs, ys } = this.gridLines(step);
    context.fillStyle = shade("grid");
    for (const x of xs) context.fillRect(Math.round(camera.toScreen(x, 0)[0]), 0, 1, camera.height);
    for (const y of ys) context.fillRect(0, Math.round(camera.toScreen(0, y)[1]), camera.width, 1);
  }

  drawTicks(step) {
    const { camera, context } = this;
    const { xs, ys } = this.gridLines(step);
    const text = (metres) => `${+metres.toFixed(2)} m`;
    context.fillStyle = shade("muted");
    context.textAlign = "left";
    for (const x of xs) context.fillText(text(x), camera.toScreen(x, 0)[0] + 4, camera.height - 6);
    for (const y of ys) {
      const top = camera.toScreen(0, y)[1] - 4;
      if (top < camera.height - 20) context.fillText(text(y), 6, top);
    }
  }

  drawScenery() {
    const { camera, context } = this;
    const size = clamp(0.2 * camera.scale, 1.6, 3);
    context.fillStyle = shade("scenery");
    for (const [x, y, strength] of this.run.scenery) {
      const [left, top] = camera.toScreen(x, y);
      if (!camera.sees(left, top)) continue;
      context.globalAlpha = 0.15 + 0.85 * strength ** 2;
      context.fillRect(left - size / 2, top - size / 2, size, size);
    }
    context.globalAlpha = 1;
  }

  /** The cells that a planner would have been told are occupied. */
  drawMap(index) {
    const { camera, context, run } = this;
    const map = run.maps.findLast(({ from }) => from <= index);
    const size = Math.max(run.resolution * camera.scale, 2);
    context.beginPath();
    for (const cell of map ? unpackReturns(map.cells) : []) {
      const [left, top] = camera.toScreen(...cell);
      context.rect(left - size / 2, top - size / 2, size, size);
    }
    context.fillStyle = shade("occupied");
    context.fill();
  }

  drawDots(points, colour) {
    // Thousands of full-sized dots would bury the tracks.
    const size = points.length > 1000 ? clamp(0.2 * this.camera.scale, 1.4, 2.4) : 2.4;
    this.context.fillStyle = colour;
    for (const [x, y] of points) {
      const [left, top] = this.camera.toScreen(x, y);
      this.context.fillRect(left - size / 2, top - size / 2, size, size);
    }
  }

  /** A line through [x, y] places on the ground. A null lifts the pen. */
  drawLine(places, colour, { width = 1.5, alpha = 1, dashes = [] } = {}) {
    const { context } = this;
    context.save();
    context.beginPath();
    places.forEach((place, i) => {
      if (place) context[places[i - 1] ? "lineTo" : "moveTo"](...this.camera.toScreen(...place));
    });
    Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    context.setLineDash(dashes);
    context.stroke();
    context.restore();
  }

  drawWholePath({ states, colour }) {
    const places = states.map(({ x, y }) => [x, y]);
    // The first place stands twice, so that a path of one place shows as a dot.
    this.drawLine([places[0], ...places], colour, { width: 7, alpha: 0.3 });
  }

  drawTrail({ id, index }) {
    const { frames, paths, colours } = this.run;
    const since = frames[index].clock - TRAIL;
    const recent = paths.get(id).filter((s) => s.index <= index && frames[s.index].clock >= since);
    const places = recent.map(({ x, y }) => [x, y]);
    this.drawLine(places, colours[id], { width: 2, alpha: 0.65 });
  }

  drawBody({ id, x, y, length, width, yaw }, isSelected) {
    const { camera, context } = this;
    const colour = this.run.colours[id];
    const [long, short] = [length, width].map((size) => (size * camera.scale) / 2);
    const isDot = long < 4;
    context.beginPath();
    const radii = isDot ? [4.5, 4.5] : [long, short];
    context.ellipse(...camera.toScreen(x, y), ...radii, -yaw, 0, 2 * Math.PI);
    context.fillStyle = isDot ? colour : `${colour}40`;
    context.strokeStyle = isSelected ? shade("text") : colour;
    context.lineWidth = isSelected ? 2.5 : 1.5;
    context.fill();
    context.stroke();
  }

  drawArrow({ id, x, y, vx, vy, speed, length }) {
    const heading = Math.atan2(vy, vx);
    const step = ([fromX, fromY], metres, turn = 0) => [
      fromX + metres * Math.cos(heading + turn),
      fromY + metres * Math.sin(heading + turn),
    ];
    const start = step([x, y], length / 2);
    const tip = step(start, ARROW * speed);
    const barb = Math.min(7 / this.camera.scale, (ARROW * speed) / 2);
    const places = [start, tip, null, step(tip, -barb, 0.5), tip, step(tip, -barb, -0.5)];
    this.drawLine(places, this.run.colours[id]);
  }

  drawVehicle(index) {
    const { context } = this;
    const { frames, jumps } = this.run;
    const path = frames
      .slice(0, index + 1)
      .flatMap(({ vehicle }, i) => (jumps.has(i) ? [null, vehicle] : [vehicle]));
    this.drawLine(path, shade("text"), { width: 1.2, alpha: 0.6, dashes: [4, 6] });
    const [x, y, heading] = frames[index].vehicle;
    const chevron = new Path2D("M10 0 L-8 7 L-4 0 L-8 -7 Z");
    context.save();
    context.translate(...this.camera.toScreen(x, y));
    context.rotate(-heading);
    context.fillStyle = shade("text");
    context.fill(chevron);
    context.restore();
  }

  /** Ids above their tracks, as long as there is room. The selected one always has it. */
  drawLabels(states, selected) {
    const { camera, context } = this;
    const taken = [];
    context.save();
    Object.assign(context, { font: "bold 12px system-ui, sans-serif", textAlign: "center" });
    Object.assign(context, { strokeStyle: shade("ground"), lineWidth: 3 });
    const first = states.filter(({ id }) => id === selected?.id);
    for (const { id, x, y, length, width, yaw } of [...first, ...states]) {
      const rise = Math.hypot(length * Math.sin(yaw), width * Math.cos(yaw)) / 2;
      const [left, top] = camera.toScreen(x, y + rise);
      const crowds = ([l, t]) => Math.abs(l - left) < 24 && Math.abs(t - top) < 13;
      if (!camera.sees(left, top) || taken.some(crowds)) continue;
      taken.push([left, top]);
      context.fillStyle = this.run.colours[id];
      context.strokeText(id, left, top - 8);
      context.fillText(id, left, top - 8);
    }
    context.restore();
  }

  /** The id of the track at a pixel in a frame, if any. */
  trackAt(index, left, top) {
    const [x, y] = this.camera.toGround(left, top);
    const distance = (state) => Math.hypot(state.x - x, state.y - y);
    return this.run.frames[index].tracks
      .filter((state) => distance(state) < state.length / 2 + 12 / this.camera.scale)
      .sort((a, b) => distance(a) - distance(b))[0]?.id;
  }
}
