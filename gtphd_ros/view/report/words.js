// Tracks, returns, truth and errors in words.

const KINDS = { miss: "Miss", false: "False", switch: "Switch" };

const signed = (speed) => `${speed < -0.005 ? "−" : "+"}${Math.abs(speed).toFixed(2)} m/s`;
const describePlace = ({ x, y }) => `x ${x.toFixed(1)} m, y ${y.toFixed(1)} m`;
const counted = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

function describeSize({ length, width }) {
  return length > 0 ? `${length.toFixed(1)} × ${width.toFixed(1)}` : "point";
}

function describeTrack({ id, states, start, end }, frame, classes) {
  const state = states.find(({ index, unseen }) => index === frame.index && !unseen);
  if (!state) {
    const life = `from ${start.toFixed(2)} to ${end.toFixed(2)} s`;
    return `Track ${id} is not in this frame.\nIt was reported ${life}.`;
  }
  const size = describeSize(state) + (state.length ? " m" : "");
  const turn = Math.round((state.turnRate * 180) / Math.PI);
  const course = turn
    ? `turning ${turn > 0 ? "left" : "right"} at ${Math.abs(turn)}°/s`
    : "straight";
  const likely = classes.filter((name) => state[name] >= 0.1).sort((a, b) => state[b] - state[a]);
  return [
    `Track ${id} in this frame: ${describePlace(state)}`,
    `${state.speed.toFixed(1)} m/s, ${likely.length ? `${course}, ` : ""}${size}`,
    ...(likely.length ? [likely.map((c) => `${c} ${Math.round(100 * state[c])}%`).join(", ")] : []),
  ].join("\n");
}

function describeReturn(point, frame, { radars, tracks }) {
  const lines = [`Return of ${radars[point.radar] ?? "a radar"}`];
  if (point[tracks.name]) lines.push(`taken by track ${point[tracks.name]}`);
  if (frame.radars[point.radar]) {
    const [x, y, yaw] = frame.radars[point.radar];
    const turn = Math.atan2(point.y - y, point.x - x) - yaw;
    const azimuth = (Math.atan2(Math.sin(turn), Math.cos(turn)) * 180) / Math.PI;
    const range = Math.hypot(point.x - x, point.y - y);
    lines.push(`${range.toFixed(1)} m away at ${azimuth.toFixed(1)}°`);
  }
  if (isNaN(point.doppler)) return [...lines, "no Doppler"].join("\n");
  lines.push(`Doppler ${signed(point.doppler)} over the ground`);
  if (!isNaN(point.measured)) lines.push(`${signed(point.measured)} with own motion`);
  return lines.join("\n");
}

function nameTruth(id, className) {
  return `${className || "truth"} ${id}`;
}

function describeBox(box) {
  const size = box.length > 0 ? `\n${describeSize(box)} m` : "";
  if (box.state === "standing") return `Standing object ${box.id}${size}`;
  return `True ${box.className || "object"} ${box.id}: ${box.state}${size}`;
}

/** Whom an error is about. */
function nameError({ kind, truthId, className, track, former_track: former }) {
  if (kind === "false") return `track ${track}`;
  return nameTruth(truthId, className) + (kind === "switch" ? `, ${former} → ${track}` : "");
}

function describeError(error, frames) {
  const { kind, start, end, t, track, distance } = error;
  const truth = nameTruth(error.truthId, error.className);
  const span = start === end ? "" : ` to ${end.toFixed(2)}`;
  const when = `${span ? "from" : "at"} ${start.toFixed(2)}${span} s`;
  const lines = [];
  if (kind === "switch") {
    lines.push(`Switch ${when}: ${truth} went from track ${error.former_track} to ${track}.`);
  } else {
    const [what, other] = kind === "miss" ? ["Missed", "track"] : ["False", "truth"];
    const nearest = kind === "miss" ? `track ${track}` : truth;
    const found =
      distance === null ? `no ${other} was near` : `${nearest} was ${distance.toFixed(1)} m off`;
    lines.push(`${what} ${nameError(error)} ${when}, in ${counted(error.frames, "scored frame")}.`);
    lines.push(`At ${t.toFixed(2)} s, ${found}${error.isTaken ? ", but had another match" : ""}.`);
  }
  const lag = Math.abs(frames[error.index].t - t);
  if (lag > 0.15) lines.push(`The view's nearest frame is ${lag.toFixed(1)} s from then.`);
  return lines.join("\n");
}
