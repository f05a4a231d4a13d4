// The table of tracks. A row selects its track, and a heading sorts.

const COLUMNS = [
  { key: "id", heading: "Track", text: (track) => track.id },
  { key: "start", heading: "From (s)", text: (track) => track.start.toFixed(1) },
  { key: "duration", heading: "For (s)", text: (track) => track.duration.toFixed(1) },
  { key: "speed", heading: "m/s", hint: "Median speed", text: (track) => track.speed.toFixed(1) },
  { key: "length", heading: "Size (m)", hint: "Median length and width", text: describeSize },
  { key: "className", heading: "Class", hint: "For most of its life", text: (t) => t.className },
];

class TrackTable {
  rows = new Map();
  present = [];
  current = null;

  constructor(table, tracks, select) {
    this.tracks = tracks;
    this.body = table.tBodies[0];
    this.headings = COLUMNS.map((column) => this.makeHeading(column));
    table.tHead.rows[0].append(...this.headings);
    for (const track of tracks.values()) this.rows.set(track.id, this.makeRow(track, select));
    this.sortBy("id", this.headings[0]);
  }

  makeHeading({ key, heading, hint = "" }) {
    const cell = document.createElement("th");
    const button = cell.appendChild(document.createElement("button"));
    Object.assign(button, { textContent: heading, title: hint });
    button.onclick = () => this.sortBy(key, cell);
    return cell;
  }

  makeRow(track, select) {
    const row = document.createElement("tr");
    for (const { text } of COLUMNS) row.insertCell().textContent = text(track);
    row.style.setProperty("--swatch", track.colour);
    row.tabIndex = -1;
    row.onclick = () => select(track.id);
    row.onkeydown = (event) => {
      const targets = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Enter: row };
      if (!(event.key in targets)) return;
      event.preventDefault();
      targets[event.key]?.focus();
      targets[event.key]?.click();
    };
    return row;
  }

  sortBy(key, heading) {
    const descending = heading.ariaSort === "ascending";
    for (const other of this.headings) other.ariaSort = null;
    heading.ariaSort = descending ? "descending" : "ascending";
    const sign = descending ? -1 : 1;
    const order = (a, b) => sign * ((a[key] > b[key]) - (a[key] < b[key]));
    const sorted = [...this.tracks.values()].sort(order);
    this.body.replaceChildren(...sorted.map(({ id }) => this.rows.get(id)));
    this.setTabStop(this.current ?? this.body.firstChild);
  }

  /** The table is one stop for the Tab key, however long it is. */
  setTabStop(row) {
    if (this.tabStop) this.tabStop.tabIndex = -1;
    this.tabStop = row;
    if (row) row.tabIndex = 0;
  }

  markSelected(id) {
    this.current?.removeAttribute("aria-current");
    this.current = this.rows.get(id);
    if (!this.current) return;
    this.current.setAttribute("aria-current", "true");
    this.current.scrollIntoView({ block: "nearest" });
    this.setTabStop(this.current);
  }

  markPresent(states) {
    for (const row of this.present) row?.classList.remove("present");
    this.present = states.map(({ id }) => this.rows.get(id));
    for (const row of this.present) row?.classList.add("present");
  }
}
