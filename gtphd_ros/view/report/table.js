// The tables of tracks and of errors. A row selects its subject, and a heading sorts.

const tenths = (key) => (subject) => subject[key].toFixed(1);

const TRACK_COLUMNS = [
  { key: "id", heading: "Track", text: (track) => track.id },
  { key: "start", heading: "From (s)", text: tenths("start") },
  { key: "seen", heading: "Seen for (s)", hint: "Not counting its gaps", text: tenths("seen") },
  { key: "speed", heading: "Median speed (m/s)", text: tenths("speed") },
  { key: "length", heading: "Median size (m)", hint: "While of this class", text: describeSize },
  {
    key: "className",
    heading: "Class",
    hint: "Unsure unless one has a mean probability of over a half",
    text: (track) => track.className,
  },
];

const ERROR_COLUMNS = [
  { key: "kind", heading: "Error", text: (error) => KINDS[error.kind] },
  { key: "className", heading: "Of", text: nameError },
  { key: "start", heading: "From (s)", text: tenths("start") },
  { key: "frames", heading: "Frames", hint: "Of the truth, in a row", text: (e) => e.frames },
];

class Table {
  rows = new Map();
  present = [];
  current = null;

  /** A subject is a track or an error. */
  constructor(table, columns, subjects, show, [sortedBy, direction]) {
    Object.assign(this, { columns, subjects, body: table.tBodies[0] });
    this.headings = columns.map((column) => this.makeHeading(column));
    table.tHead.rows[0].replaceChildren(...this.headings);
    for (const subject of subjects) this.rows.set(subject, this.makeRow(subject, show));
    this.sortBy(sortedBy, direction);
  }

  makeHeading({ key, heading, hint = "" }) {
    const cell = document.createElement("th");
    const button = cell.appendChild(document.createElement("button"));
    Object.assign(button, { textContent: heading, title: hint });
    button.onclick = () =>
      this.sortBy(key, cell.ariaSort === "ascending" ? "descending" : "ascending");
    return cell;
  }

  makeRow(subject, show) {
    const row = document.createElement("tr");
    for (const { text } of this.columns) row.insertCell().textContent = text(subject);
    row.style.setProperty("--swatch", subject.colour);
    row.tabIndex = -1;
    row.onclick = () => show(subject);
    row.onkeydown = (event) => {
      const targets = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Enter: row };
      if (!(event.key in targets)) return;
      event.preventDefault();
      targets[event.key]?.focus();
      targets[event.key]?.click();
    };
    return row;
  }

  sortBy(key, direction) {
    this.headings.forEach(
      (cell, i) => (cell.ariaSort = this.columns[i].key === key ? direction : null),
    );
    const sign = direction === "descending" ? -1 : 1;
    const order = (a, b) => sign * ((a[key] > b[key]) - (a[key] < b[key]));
    this.body.replaceChildren(...[...this.subjects].sort(order).map((each) => this.rows.get(each)));
    this.setTabStop(this.current ?? this.body.firstChild);
  }

  /** The table is one stop for the Tab key, however long it is. */
  setTabStop(row) {
    if (this.tabStop) this.tabStop.tabIndex = -1;
    this.tabStop = row;
    if (row) row.tabIndex = 0;
  }

  markSelected(subject) {
    this.current?.removeAttribute("aria-current");
    this.current = this.rows.get(subject);
    if (!this.current) return;
    this.current.setAttribute("aria-current", "true");
    this.current.scrollIntoView({ block: "nearest" });
    this.setTabStop(this.current);
  }

  markPresent(subjects) {
    for (const row of this.present) row?.classList.remove("present");
    this.present = subjects.map((subject) => this.rows.get(subject));
    for (const row of this.present) row?.classList.add("present");
  }
}
