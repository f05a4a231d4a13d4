// The recorded run, and what every part of the page needs. The scripts are joined into one module.

const element = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const pageStyle = getComputedStyle(document.documentElement);
const shade = (name) => pageStyle.getPropertyValue(`--${name}`);

/** A canvas's context, cleared and scaled to CSS pixels. */
function freshContext(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  context.lineJoin = context.lineCap = "round";
  return context;
}

/** The [x, y] of each packed return. Unpacking only the frame on show keeps loading quick. */
function unpackReturns([left, bottom, step, text]) {
  const bytes = atob(text);
  const steps = (i) => bytes.charCodeAt(i) + 256 * bytes.charCodeAt(i + 1);
  return Array.from({ length: bytes.length / 4 }, (_, i) => [
    left + step * steps(4 * i),
    bottom + step * steps(4 * i + 2),
  ]);
}

function toState([id, x, y, vx, vy, length, width, yaw, turnRate, classNumber], classes, index) {
  const [speed, className] = [Math.hypot(vx, vy), classes[classNumber]];
  return { id, x, y, vx, vy, length, width, yaw, turnRate, className, index, speed };
}

function commonest(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, other) => (other[1] > best[1] ? other : best))[0];
}

function median(values) {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

/** A row of the table. A track that came and went between two frames has only its last state. */
function toTrack({ start, end, last }, { paths, colours, classes }) {
  const id = last[0];
  const states = paths.get(id) ?? [toState(last, classes)];
  const extended = states.filter((state) => state.length > 0);
  const sized = 2 * extended.length > states.length;
  return {
    id,
    start,
    states,
    colour: colours[id],
    className: commonest(states.map((state) => state.className)),
    duration: end - start,
    speed: median(states.map((state) => state.speed)),
    length: sized ? median(extended.map((state) => state.length)) : 0,
    width: sized ? median(extended.map((state) => state.width)) : 0,
  };
}

function loadRun() {
  const run = JSON.parse(element("data").textContent);
  run.jumps = new Set(run.jumps);
  run.paths = new Map();
  run.frames.forEach((frame, index) => {
    frame.tracks = frame.tracks.map((row) => toState(row, run.classes, index));
    for (const state of frame.tracks) {
      if (!run.paths.has(state.id)) run.paths.set(state.id, []);
      run.paths.get(state.id).push(state);
    }
  });
  run.tracks = new Map(run.lives.map((life) => [life.last[0], toTrack(life, run)]));
  return run;
}

function describeSize({ length, width }) {
  return length > 0 ? `${length.toFixed(1)} × ${width.toFixed(1)}` : "point";
}
