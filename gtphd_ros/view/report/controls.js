// The keys, buttons and pointer that work the player.

const ZOOM = 1.4;
const PAN = 80; // pixels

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
    f: () => player.toggleFollowing("vehicle"),
    t: () => player.toggleFollowing("selection"),
    h: () => player.switchTo(player.run.tracks.name === "live" ? "hindsight" : "live"),
    0: () => player.fit(),
    escape: () => player.select(null),
  };
  // Space plays whatever has the focus. Enter presses a button.
  document.onkeydown = (event) => {
    const action = actions[event.key.toLowerCase()];
    const ownKey = event.key.startsWith("Arrow") && event.target.matches("select");
    if (!action || ownKey || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  };
  document.onkeyup = (event) => {
    if (event.key === " ") event.preventDefault();
  };
}

function connectControls(player) {
  const { run, view } = player;
  element("play").onclick = () => player.togglePlay();
  element("scrub").oninput = (event) => player.seek(+event.target.value);
  element("follow").onclick = () => player.toggleFollowing("vehicle");
  element("follow-selected").onclick = () => player.toggleFollowing("selection");
  element("fit").onclick = () => player.fit();
  element("zoom-in").onclick = () => player.zoom(ZOOM);
  element("zoom-out").onclick = () => player.zoom(1 / ZOOM);
  element("radar").append(...run.radars.map((name, number) => new Option(name, number)));
  element("radar").hidden = run.radars.length < 2;
  element("radar").onchange = ({ target }) => {
    view.radar = target.value ? +target.value : null;
    player.redraw();
  };
  for (const button of element("legend").children) {
    const set = (on) => {
      view.layers[on ? "add" : "delete"](button.dataset.layer);
      button.ariaPressed = on;
      player.redraw();
    };
    set(button.ariaPressed === "true");
    button.onclick = () => set(button.ariaPressed !== "true");
  }
  for (const tab of document.querySelectorAll("[data-list]")) {
    tab.onclick = () => player.openList(tab.dataset.list);
  }
  for (const button of element("accounts").children) {
    button.onclick = () => player.switchTo(button.dataset.account);
  }
  watchPointer(element("view"), {
    pan: (right, down) => player.pan(right, down),
    zoom: (factor, left, top) => player.zoom(factor, [left, top]),
    pick: (left, top) => player.pick(left, top),
    hover: (pixel) => player.hover(pixel),
  });
  new ResizeObserver(() => player.redraw()).observe(element("view"));
}

const player = new Player(loadRun());
connectControls(player);
connectKeys(player);
