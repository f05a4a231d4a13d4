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

const named = (columns, row) => Object.fromEntries(columns.map((name, i) => [name, row[i]]));

/** Packed returns or cells as objects. Unpacking only the frame on show keeps loading quick. */
function unpack(packed, columns) {
  const rows = [];
  packed.forEach(([low, step, size, text], column) => {
    const bytes = atob(text);
    for (let i = 0; i < bytes.length; i += size) {
      const steps = bytes.charCodeAt(i) + (size > 1 ? 256 * bytes.charCodeAt(i + 1) : 0);
      (rows[i / size] ??= {})[columns[column]] =
        steps === 256 ** size - 1 ? NaN : low + step * steps;
    }
  });
  return rows;
}

/** The item for which a function gives the least. */
function least(items, cost) {
  return items.reduce((best, item) => (cost(item) < cost(best) ? item : best), items[0]);
}

function median(values) {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

/** A row of the table. Its class and its size are of the same states, so that they agree. */
function toTrack(life, states, colour, classes) {
  const total = (name) => states.reduce((sum, state) => sum + state[name], 0);
  const likeliest = least(classes, (name) => -total(name));
  const sure = states.filter((state) => state[likeliest] > 0.5);
  const isSure = total(likeliest) > states.length / 2;
  const typical = isSure ? sure : states;
  const extended = typical.filter((state) => state.length > 0);
  const sized = 2 * extended.length > typical.length;
  return {
    ...life,
    id: states[0].id,
    states,
    colour,
    className: isSure ? likeliest : total(likeliest) ? "unsure" : "",
    speed: median(states.map((state) => state.speed)),
    length: sized ? median(extended.map((state) => state.length)) : 0,
    width: sized ? median(extended.map((state) => state.width)) : 0,
  };
}

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(item[key])) groups.set(item[key], []);
    groups.get(item[key]).push(item);
  }
  return groups;
}

/** One account of the run: the states in each frame, each id's path and summary, and its truth. */
function loadTracks({ columns, frames, lives, colours, truth }, run) {
  const toState = (row, index) => {
    const state = named(columns, row);
    return Object.assign(state, { index, speed: Math.hypot(state.vx, state.vy) });
  };
  const states = frames.map((rows, index) => rows.map((row) => toState(row, index)));
  const paths = groupBy(states.flat(), "id");
  const byId = new Map();
  for (const life of lives) {
    // A track that came and went between two frames has only its last state.
    const id = life.last[0];
    const path = paths.get(id) ?? [{ ...toState(life.last, frameAt(run, life.end)), unseen: true }];
    byId.set(id, toTrack(life, path, colours[id], run.classes));
  }
  return { states, paths, byId, colours, truth: truth && loadTruth(truth, paths, run) };
}

/** The boxes in each frame, and the errors. Like a track, an error has `states` to follow. */
function loadTruth(truth, trackPaths, run) {
  const boxes = truth.frames.map((rows, index) =>
    rows.map((row) => {
      const box = named(truth.columns, row);
      const [id, className] = [truth.ids[box.label], truth.classes[box.class] ?? ""];
      return Object.assign(box, { index, id, className, state: truth.states[box.state] });
    }),
  );
  const paths = groupBy(boxes.flat(), "label");
  const errors = truth.errors.map((error, id) => ({
    ...error,
    id,
    truthId: truth.ids[error.truth],
    isTaken: error.distance !== null && error.distance <= truth.cutoff, // by another match
    index: frameAt(run, error.t),
    colour: shade(error.kind === "switch" ? "warning" : "missed"),
    states: (error.kind === "false" ? trackPaths.get(error.track) : paths.get(error.truth)) ?? [],
  }));
  return {
    boxes,
    errors,
    falseIds: truth.false,
    errorCount: truth.errorCount,
    cutoff: truth.cutoff,
  };
}

/** The index of the frame that is nearest to a time. */
function frameAt({ frames }, t) {
  return least(frames, (frame) => Math.abs(frame.t - t)).index;
}

/** Where a track or an error is in a frame, or else when it is next or last seen. */
function placeOf(subject, index) {
  const state = least(subject.states, (other) => Math.abs(other.index - index));
  const hasOwn = subject.kind && (!state || (index === subject.index && state.index !== index));
  return hasOwn ? subject : state;
}

function loadRun() {
  const run = JSON.parse(element("data").textContent);
  run.jumps = new Set(run.jumps);
  run.frames.forEach((frame, index) => (frame.index = index));
  const load = (name, account) => account && { name, ...loadTracks(account, run) };
  const [live, hindsight] = [load("live", run.tracks), load("hindsight", run.hindsight)];
  run.accounts = { live, hindsight };
  run.tracks = hindsight ?? live;
  return run;
}
