// Draws one frame from above.

const TRAIL = 4; // s
const ARROW = 0.8; // s of travel
const FRESH_MAP = 0.5; // s
const NEAR = 9; // pixels from the pointer

class TopView {
  layers = new Set(); // those that are switched on
  radar = null; // the number of the only one whose returns are shown

  constructor(run, camera) {
    this.run = run;
    this.camera = camera;
  }

  draw(index, selected) {
    const { layers, run } = this;
    const step = this.gridStep();
    const states = layers.has("tracks") ? run.tracks.states[index] : [];
    const trackId = selected?.kind ? selected.track : selected?.id;
    this.context = freshContext(this.camera.canvas);
    this.drawGrid(step);
    if (layers.has("scenery")) this.drawScenery();
    if (layers.has("map")) this.drawMap(index);
    for (const box of this.standing(index)) this.drawBox(box);
    for (const kind of ["static", "moving"]) this.drawDots(this.returns(index, kind), shade(kind));
    if (selected?.states.length) this.drawWholePath(selected);
    for (const box of this.boxes(index)) this.drawBox(box);
    for (const state of states) {
      this.drawTrail(state);
      this.drawBody(state, state.id === trackId);
      this.drawArrow(state);
    }
    const falseIds = (layers.has("false") && run.tracks.truth?.falseIds[index]) || [];
    for (const state of states.filter(({ id }) => falseIds.includes(id))) {
      this.drawRing(state, 7, shade("missed"), [4, 4]);
    }
    if (selected?.kind) this.drawRing(placeOf(selected, index), 16, selected.colour);
    this.drawVehicle(index);
    if (layers.has("radars")) this.drawRadars(index);
    this.drawLabels(states, trackId);
    this.drawTicks(step);
  }

  /** A frame's static or moving returns that are on show. */
  returns(index, kind) {
    if (!this.layers.has(kind)) return [];
    const all = unpack(this.run.frames[index][kind], this.run.returnColumns);
    return this.radar === null ? all : all.filter(({ radar }) => radar === this.radar);
  }

  boxes(index) {
    return this.run.tracks.truth?.boxes[index].filter(({ state }) => this.layers.has(state)) ?? [];
  }

  standing(index) {
    const { frames, standingColumns } = this.run;
    const boxes = this.layers.has("standing") ? unpack(frames[index].standing, standingColumns) : [];
    return boxes.map((box) => ({ ...box, state: "standing" }));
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

  /** As soft discs, which no return of this frame can be taken for. */
  drawScenery() {
    const { camera, context } = this;
    const radius = clamp(0.3 * camera.scale, 2, 12);
    context.fillStyle = shade("scenery");
    for (const [x, y, strength] of this.run.scenery) {
      const [left, top] = camera.toScreen(x, y);
      if (!camera.sees(left, top)) continue;
      context.globalAlpha = 0.1 + 0.4 * strength ** 2;
      context.beginPath();
      context.arc(left, top, radius, 0, 2 * Math.PI);
      context.fill();
    }
    context.globalAlpha = 1;
  }

  /** The last static map that was kept, with its age if a long run has left out later ones. */
  mapAt(index) {
    const map = this.run.maps.findLast(({ from }) => from <= index);
    const cells = map ? unpack(map.cells, this.run.returnColumns) : [];
    const age = cells.length ? this.run.frames[index].t - map.t : 0;
    return { cells, staleness: age > FRESH_MAP ? age : 0 };
  }

  /** The cells that a planner would have been told are occupied. Those of an old map are hollow. */
  drawMap(index) {
    const { camera, context, run } = this;
    const { cells, staleness } = this.mapAt(index);
    const size = Math.max(run.resolution * camera.scale, 2);
    context.save();
    context.beginPath();
    for (const { x, y } of cells) {
      const [left, top] = camera.toScreen(x, y);
      context.rect(left - size / 2, top - size / 2, size, size);
    }
    context.fillStyle = context.strokeStyle = shade("occupied");
    context.globalAlpha = staleness ? 0.5 : 1;
    context[staleness ? "stroke" : "fill"]();
    context.restore();
  }

  /** A return that a track took has its colour. */
  drawDots(points, colour) {
    const { tracks } = this.run;
    const colours = this.layers.has("tracks") ? tracks.colours : {};
    // Thousands of full-sized dots would bury the tracks.
    const smallest = points.length > 1000 ? 1 : 2;
    const size = Math.round(clamp(0.25 * this.camera.scale, smallest, 2 * smallest));
    for (const point of points) {
      this.context.fillStyle = colours[point[tracks.name]] ?? colour;
      const [left, top] = this.camera.toScreen(point.x, point.y);
      this.context.fillRect(Math.round(left - size / 2), Math.round(top - size / 2), size, size);
    }
  }

  /** Truth with no size is a small square. */
  drawBox({ x, y, length, width, yaw, state }) {
    const { camera, context } = this;
    const isQuiet = state === "ignored" || state === "standing";
    const smallest = isQuiet ? 4 : 12;
    const [long, short] = [length, width].map((size) => Math.max(size * camera.scale, smallest));
    context.save();
    context.translate(...camera.toScreen(x, y));
    context.rotate(-yaw);
    context.strokeStyle = shade(state);
    context.lineWidth = isQuiet ? 1 : 2;
    if (state === "ignored") context.setLineDash([3, 3]);
    context.strokeRect(-long / 2, -short / 2, long, short);
    context.restore();
  }

  /** Around a track or a box, so many pixels clear of it. */
  drawRing({ x, y, length = 0 }, margin, colour, dashes = []) {
    const { camera, context } = this;
    const radius = Math.max((length * camera.scale) / 2, 4) + margin;
    context.save();
    context.beginPath();
    context.arc(...camera.toScreen(x, y), radius, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: colour, lineWidth: 1.5 });
    context.setLineDash(dashes);
    context.stroke();
    context.restore();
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
    // A place stands twice after a gap, so that a piece of one place shows as a dot.
    const places = states.flatMap(({ x, y, index }, i) =>
      states[i - 1]?.index === index - 1 ? [[x, y]] : [null, [x, y], [x, y]],
    );
    this.drawLine(places, colour, { width: 7, alpha: 0.25 });
  }

  drawTrail({ id, index }) {
    const { frames } = this.run;
    const { paths, colours } = this.run.tracks;
    const since = frames[index].clock - TRAIL;
    const recent = paths.get(id).filter((s) => s.index <= index && frames[s.index].clock >= since);
    const places = recent.map(({ x, y }) => [x, y]);
    this.drawLine(places, colours[id], { width: 2, alpha: 0.65 });
  }

  drawBody({ id, x, y, length, width, yaw }, isSelected) {
    const { camera, context } = this;
    const colour = this.run.tracks.colours[id];
    const [long, short] = [length, width].map((size) => (size * camera.scale) / 2);
    const isDot = long < 4;
    context.beginPath();
    const radii = isDot ? [4.5, 4.5] : [long, short];
    context.ellipse(...camera.toScreen(x, y), ...radii, -yaw, 0, 2 * Math.PI);
    context.fillStyle = isDot ? colour : `${colour}40`;
    context.strokeStyle = isSelected ? shade("text") : colour;
    context.lineWidth = isSelected ? 3 : 2;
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
    this.drawLine(places, this.run.tracks.colours[id]);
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

  /** Each radar that was heard in this frame, as a fan along its x axis, named if there is room. */
  drawRadars(index) {
    const { camera, context, run } = this;
    const taken = [];
    context.save();
    Object.assign(context, { fillStyle: shade("warning"), textBaseline: "middle" });
    Object.assign(context, { strokeStyle: shade("ground"), lineWidth: 3 });
    for (const [number, [x, y, yaw]] of Object.entries(run.frames[index].radars)) {
      if (this.radar !== null && +number !== this.radar) continue;
      const [left, top] = camera.toScreen(x, y);
      context.globalAlpha = 0.4;
      context.beginPath();
      context.moveTo(left, top);
      context.arc(left, top, 18, -yaw - 0.3, -yaw + 0.3);
      context.fill();
      const name = run.radars[number];
      const width = context.measureText(name).width;
      const middle = left + (22 + width / 2) * Math.cos(yaw);
      const label = { middle, top: top - 28 * Math.sin(yaw), width };
      const crowds = (other) =>
        Math.abs(other.middle - middle) < (other.width + width) / 2 + 4 &&
        Math.abs(other.top - label.top) < 12;
      if (taken.some(crowds)) continue;
      taken.push(label);
      context.globalAlpha = 0.8;
      context.strokeText(name, middle - width / 2, label.top);
      context.fillText(name, middle - width / 2, label.top);
    }
    context.restore();
  }

  /** Ids above their tracks, as long as there is room. The selected one always has it. */
  drawLabels(states, selectedId) {
    const { camera, context } = this;
    const taken = [];
    context.save();
    Object.assign(context, { font: "bold 12px system-ui, sans-serif", textAlign: "center" });
    Object.assign(context, { strokeStyle: shade("ground"), lineWidth: 3 });
    const first = states.filter(({ id }) => id === selectedId);
    for (const { id, x, y, length, width, yaw } of [...first, ...states]) {
      const rise = Math.hypot(length * Math.sin(yaw), width * Math.cos(yaw)) / 2;
      const [left, top] = camera.toScreen(x, y + rise);
      const crowds = ([l, t]) => Math.abs(l - left) < 24 && Math.abs(t - top) < 13;
      if (!camera.sees(left, top) || taken.some(crowds)) continue;
      taken.push([left, top]);
      context.fillStyle = this.run.tracks.colours[id];
      context.strokeText(id, left, top - 8);
      context.fillText(id, left, top - 8);
    }
    context.restore();
  }

  /** The nearest of some things on the ground to a pixel, if it is on or near it. */
  nearest(things, left, top) {
    const [x, y] = this.camera.toGround(left, top);
    const distance = (thing) => Math.hypot(thing.x - x, thing.y - y);
    const reach = (thing) => (thing.length ?? 0) / 2 + NEAR / this.camera.scale;
    return least(
      things.filter((thing) => distance(thing) < reach(thing)),
      distance,
    );
  }

  trackAt(index, left, top) {
    return this.nearest(this.layers.has("tracks") ? this.run.tracks.states[index] : [], left, top);
  }

  returnAt(index, left, top) {
    const returns = [...this.returns(index, "moving"), ...this.returns(index, "static")];
    return this.nearest(returns, left, top);
  }

  boxAt(index, left, top) {
    return this.nearest([...this.boxes(index), ...this.standing(index)], left, top);
  }
}
