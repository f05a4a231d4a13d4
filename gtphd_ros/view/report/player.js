// What is on show: the frame, the selection, and what the camera follows.

const CLOSE_UP = 18; // cutoffs that the view's shorter side spans, on going to an error

class Player {
  index = 0;
  selected = null; // a track or an error
  following = null; // "vehicle" or "selection"
  anchor = null; // where that was when the camera last moved with it
  pointer = null; // the pixel that is hovered
  playhead = null; // s on the frames' clock, while playing
  drawing = false;

  constructor(run) {
    this.run = run;
    this.last = run.frames.length - 1;
    this.makeLists();
    this.markAccount();
    this.camera = new Camera(element("view"));
    this.view = new TopView(run, this.camera);
    this.timeline = new Timeline(element("timeline"), run.frames, (index) => this.seek(index));
    element("scrub").max = this.last;
    element("follow").hidden = !run.drives;
    this.fit();
    if (run.follow) this.toggleFollowing("vehicle");
    // Opening on the first tracks shows at once whether there is anything to see.
    this.seek(run.tracks.states.findIndex((states) => states.length));
  }

  makeLists() {
    const { byId, truth } = this.run.tracks;
    const errors = truth?.errors ?? [];
    const table = (id, columns, subjects, order) =>
      new Table(element(id).children[0], columns, subjects, (each) => this.show(each), order);
    this.trackTable = table("tracks", TRACK_COLUMNS, [...byId.values()], ["id", "ascending"]);
    this.errorTable = table("errors", ERROR_COLUMNS, errors, ["frames", "descending"]);
    document.body.classList.toggle("scored", !!truth);
    const isCut = truth?.errorCount > errors.length;
    element("more-errors").textContent = isCut
      ? `The longest ${errors.length} of ${truth.errorCount}`
      : "";
    this.openList(truth ? "errors" : "tracks");
  }

  /** Live or hindsight, at the same time and place. A track that both have stays selected. */
  switchTo(name) {
    const { run, selected } = this;
    if (!run.accounts[name] || run.tracks === run.accounts[name]) return;
    const list = element("errors").hidden ? "tracks" : "errors";
    run.tracks = run.accounts[name];
    this.makeLists();
    this.markAccount();
    this.select((selected && !selected.kind && run.tracks.byId.get(selected.id)) || null);
    this.openList(list);
  }

  markAccount() {
    const { name } = this.run.tracks;
    element("accounts").hidden = !this.run.accounts.hindsight;
    for (const button of element("accounts").children) {
      button.ariaPressed = button.dataset.account === name;
    }
    for (const part of document.querySelectorAll("[data-of]")) {
      part.hidden = part.dataset.of !== name;
    }
  }

  openList(name) {
    for (const tab of document.querySelectorAll("[data-list]")) {
      tab.ariaPressed = tab.dataset.list === name;
      element(tab.dataset.list).hidden = tab.dataset.list !== name;
    }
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

  /** The place of what is followed. */
  target() {
    const [x, y] = this.run.frames[this.index].vehicle;
    return this.following === "selection" ? placeOf(this.selected, this.index) : { x, y };
  }

  /** From where it is in the view now. */
  follow(what) {
    this.following = what;
    this.anchor = this.target();
    this.redraw();
  }

  /** Moves the camera as far as its target has moved, so that a zoom to one side lasts. */
  keepFollowing() {
    if (!this.following) return;
    const { camera, anchor } = this;
    this.anchor = this.target();
    camera.centreOn(camera.x + this.anchor.x - anchor.x, camera.y + this.anchor.y - anchor.y);
  }

  centreOn(what) {
    this.follow(what);
    if (this.camera.width / this.camera.scale > 2 * this.run.followed[0]) {
      this.camera.fit(0, 0, ...this.run.followed);
    }
    this.camera.centreOn(this.anchor.x, this.anchor.y);
  }

  toggleFollowing(what) {
    if (this.following === what) this.follow(null);
    else if (what === "vehicle" ? this.run.drives : this.selected) this.centreOn(what);
  }

  fit() {
    this.camera.fit(...this.run.whole);
    this.follow(null);
  }

  pan(right, down) {
    this.keepFollowing();
    this.camera.pan(right, down);
    this.follow(null);
  }

  /** About a pixel, or else the selection if it is in view, or else the centre. */
  zoom(factor, pixel) {
    this.keepFollowing();
    const place = this.selected && placeOf(this.selected, this.index);
    const about = pixel ?? (place && this.camera.toScreen(place.x, place.y));
    this.camera.zoom(factor, ...(about && this.camera.sees(...about) ? about : []));
    this.redraw();
  }

  select(subject) {
    this.keepFollowing();
    this.selected = subject;
    if (subject) this.openList(subject.kind ? "errors" : "tracks");
    for (const table of [this.trackTable, this.errorTable]) table.markSelected(subject);
    // With nothing left to follow, a long drive must not run out of the view.
    const fallback = this.run.follow ? "vehicle" : null;
    this.follow(!subject && this.following === "selection" ? fallback : this.following);
  }

  /** Selects a track or an error, goes to a time at which it can be seen, and follows it. */
  show(subject) {
    const { states } = subject;
    const now = states.find(({ index }) => index === this.index);
    this.seek((subject.kind ? subject : (now ?? states[states.length >> 1])).index);
    this.select(subject);
    this.centreOn("selection");
    if (subject.kind) {
      const span = Math.max(CLOSE_UP * this.run.tracks.truth.cutoff, 20);
      this.camera.fit(this.anchor.x, this.anchor.y, span, span);
    }
    document.querySelector("main").scrollIntoView({ block: "nearest" });
  }

  /** A tap stands for hovering too, as a finger cannot. */
  pick(left, top) {
    this.select(this.run.tracks.byId.get(this.view.trackAt(this.index, left, top)?.id));
    this.hover([left, top]);
  }

  hover(pixel) {
    this.pointer = pixel;
    this.updateTip();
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
      this.updateLegend();
      this.updateTip();
    }
    this.drawing = this.playhead !== null;
    if (this.drawing) requestAnimationFrame(() => this.tick());
  }

  updateControls() {
    const frame = this.run.frames[this.index];
    element("time").value = element("scrub").ariaValueText = `${frame.t.toFixed(2)} s`;
    element("scrub").value = this.index;
    element("play").textContent = this.playhead === null ? "Play" : "Pause";
    element("follow").ariaPressed = this.following === "vehicle";
    element("follow-selected").ariaPressed = this.following === "selection";
    element("follow-selected").disabled = !this.selected;
    const { states, byId, truth } = this.run.tracks;
    const isNow = ({ index, start, end }) =>
      index === this.index || (start <= frame.t && frame.t <= end);
    this.trackTable.markPresent(states[this.index].map(({ id }) => byId.get(id)));
    this.errorTable.markPresent(truth?.errors.filter(isNow) ?? []);
    this.updateReadout(frame);
  }

  updateReadout(frame) {
    const { selected, run } = this;
    const readout = element("readout");
    readout.classList.toggle("idle", !selected);
    readout.style.setProperty("--swatch", selected?.colour ?? "");
    if (!selected)
      readout.textContent = "Choose a row to go to it. Point at a return for its Doppler.";
    else if (selected.kind) readout.textContent = describeError(selected, run.frames);
    else readout.textContent = describeTrack(selected, frame, run.classes);
  }

  updateLegend() {
    const { staleness } = this.view.mapAt(this.index);
    const entry = document.querySelector("[data-layer=map]");
    entry.textContent = staleness ? `map, ${staleness.toFixed(1)} s old` : "static map";
    entry.classList.toggle("stale", staleness > 0);
  }

  updateTip() {
    const { camera, index, pointer, run, view } = this;
    const point = pointer && view.returnAt(index, ...pointer);
    const box = pointer && !point && view.boxAt(index, ...pointer);
    const tip = element("tip");
    tip.hidden = !point && !box;
    if (tip.hidden) return;
    tip.textContent = point
      ? describeReturn(point, run.frames[index], run)
      : describeBox(box);
    const beside = (at, size, room) =>
      `${Math.max(at + 14 + size > room ? at - 14 - size : at + 14, 0)}px`;
    tip.style.left = beside(pointer[0], tip.offsetWidth, camera.width);
    tip.style.top = beside(pointer[1], tip.offsetHeight, camera.height);
  }
}
