// What is on show, and the controls that change it.

const ZOOM = 1.4;
const PAN = 80; // pixels

class Player {
  index = 0;
  selected = null;
  following = false;
  playhead = null; // s on the frames' clock, while playing
  drawing = false;

  constructor(run) {
    this.run = run;
    this.last = run.frames.length - 1;
    this.camera = new Camera(element("view"));
    this.view = new TopView(run, this.camera);
    this.timeline = new Timeline(element("timeline"), run.frames, (index) => this.seek(index));
    this.table = new TrackTable(element("tracks").children[0], run.tracks, (id) => this.show(id));
    element("scrub").max = this.last;
    element("follow").hidden = !run.drives;
    this.fit();
    this.follow(run.follow);
    // Opening on the first tracks shows at once whether there is anything to see.
    this.seek(run.frames.findIndex((frame) => frame.tracks.length));
  }

  seek(index) {
    this.index = clamp(index, 0, this.last);
    if (this.playhead !== null) this.playhead = this.run.frames[this.index].clock;
    this.redraw();
  }

  togglePlay() {
    const starts = this.playhead === null;
    if (starts && this.index === this.last) this.index = 0;
    this.playhead = starts ? this.run.frames[this.index].clock : null;
    this.ticked = performance.now();
    this.redraw();
  }

  advance() {
    const now = performance.now();
    // The cap keeps the place while the tab is hidden.
    this.playhead += Math.min((now - this.ticked) / 1000, 0.5) * element("speed").value;
    this.ticked = now;
    while (this.run.frames[this.index + 1]?.clock <= this.playhead) this.index++;
    if (this.index === this.last) this.playhead = null;
  }

  follow(on) {
    this.following = on && this.run.drives;
    if (this.following && this.camera.width / this.camera.scale > 2 * this.run.followed[0]) {
      this.camera.fit(0, 0, ...this.run.followed);
    }
    this.redraw();
  }

  fit() {
    this.camera.fit(...this.run.whole);
    this.follow(false);
  }

  pan(right, down) {
    this.camera.pan(right, down);
    this.follow(false);
  }

  zoom(factor, left, top) {
    this.camera.zoom(factor, left, top);
    this.redraw();
  }

  select(id) {
    this.selected = this.run.tracks.get(id);
    this.table.markSelected(id);
    this.redraw();
  }

  /** Selects a track, and goes to a time and a place at which it can be seen. */
  show(id) {
    const { states, start } = this.run.tracks.get(id);
    const state = states.find(({ index }) => index === this.index) ?? states[states.length >> 1];
    this.seek(state.index ?? this.run.frames.findLastIndex(({ t }) => t <= start));
    this.keepFollowing();
    if (this.following) this.camera.widenTo(state.x, state.y);
    else this.camera.bringIn(state.x, state.y);
    this.select(id);
  }

  keepFollowing() {
    if (this.following) this.camera.centreOn(...this.run.frames[this.index].vehicle);
  }

  /** Asks for one drawing, however many changes come before it. */
  redraw() {
    this.stale = true;
    this.updateControls();
    if (this.drawing) return;
    this.drawing = true;
    requestAnimationFrame(() => this.tick());
  }

  tick() {
    const before = this.index;
    if (this.playhead !== null) this.advance();
    if (this.stale || this.index !== before) {
      this.stale = false;
      this.camera.measure();
      this.keepFollowing();
      this.view.draw(this.index, this.selected);
      this.timeline.draw(this.index, this.selected);
      this.updateControls();
    }
    this.drawing = this.playhead !== null;
    if (this.drawing) requestAnimationFrame(() => this.tick());
  }

  updateControls() {
    const frame = this.run.frames[this.index];
    element("time").value = element("scrub").ariaValueText = `${frame.t.toFixed(2)} s`;
    element("scrub").value = this.index;
    element("play").textContent = this.playhead === null ? "Play" : "Pause";
    element("follow").ariaPressed = this.following;
    this.table.markPresent(frame.tracks);
    element("readout").hidden = !this.selected;
    if (!this.selected) return;
    const { id, colour } = this.selected;
    const state = frame.tracks.find((other) => other.id === id);
    element("readout").textContent = `Track ${id}\n${describeState(state)}`;
    element("readout").style.borderColor = colour;
  }
}

function describeState(state) {
  if (!state) return "not in this frame";
  const place = `x ${state.x.toFixed(1)} m, y ${state.y.toFixed(1)} m`;
  const size = describeSize(state) + (state.length ? " m" : "");
  const lines = [place, `${state.speed.toFixed(1)} m/s, ${size}`];
  const turn = Math.round((state.turnRate * 180) / Math.PI);
  const course = turn ? `turning ${turn > 0 ? "left" : "right"} at ${Math.abs(turn)}°/s` : "straight";
  if (state.className) lines.push(`${state.className}, ${course}`);
  return lines.join("\n");
}

function connectKeys(player) {
  const actions = {
    " ": () => player.togglePlay(),
    arrowleft: (event) => player.seek(player.index - (event.shiftKey ? 10 : 1)),
    arrowright: (event) => player.seek(player.index + (event.shiftKey ? 10 : 1)),
    "+": () => player.zoom(ZOOM),
    "=": () => player.zoom(ZOOM),
    "-": () => player.zoom(1 / ZOOM),
    w: () => player.pan(0, PAN),
    a: () => player.pan(PAN, 0),
    s: () => player.pan(0, -PAN),
    d: () => player.pan(-PAN, 0),
    f: () => player.follow(!player.following),
    0: () => player.fit(),
    escape: () => player.select(null),
  };
  document.onkeydown = (event) => {
    const action = actions[event.key.toLowerCase()];
    const ownKey = event.target.matches(event.key === " " ? "button, select" : "select");
    if (!action || ownKey || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  };
}

function connectControls(player) {
  element("play").onclick = () => player.togglePlay();
  element("scrub").oninput = (event) => player.seek(+event.target.value);
  element("follow").onclick = () => player.follow(!player.following);
  element("fit").onclick = () => player.fit();
  element("zoom-in").onclick = () => player.zoom(ZOOM);
  element("zoom-out").onclick = () => player.zoom(1 / ZOOM);
  watchPointer(element("view"), {
    pan: (right, down) => player.pan(right, down),
    zoom: (factor, left, top) => player.zoom(factor, left, top),
    pick: (left, top) => player.select(player.view.trackAt(player.index, left, top)),
  });
  new ResizeObserver(() => player.redraw()).observe(element("view"));
}

const player = new Player(loadRun());
connectControls(player);
connectKeys(player);
