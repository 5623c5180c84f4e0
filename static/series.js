// The entry grid of a series: pasted points find their rows, and one entry fills a column.
// It uses `all` and `addRow` of forms.js.
"use strict";

(() => {
  const tools = document.querySelector("[data-points]");
  // The series and the place on its axis, by the measurand's name.
  const points = new Map(JSON.parse(tools.dataset.points));
  const body = document.querySelector('[name="results.measurand"]').closest("tbody");
  const cell = (row, column) => row.querySelector(`[name="results.${column}"]`);
  const nameOf = (row) => cell(row, "measurand").value.trim();
  const rowsOf = (name) => [...body.children].filter((row) => nameOf(row) === name);
  const number = (text) => (text.trim() ? Number(text.replace(/\s/g, "").replace(",", ".").replace("−", "-")) : NaN);
  const say = (text) => (tools.querySelector("[role=status]").textContent = text);

  function put(row, column, text) {
    const input = cell(row, column);
    input.value = text;
    if (text && input.closest(".folded")) body.closest(".sheet").classList.add("unfolded");
  }

  // So that the draft is saved.
  const announce = () => cell(body, "value").dispatchEvent(new Event("input", { bubbles: true }));

  function finder(series) {
    const own = [...points].filter(([, point]) => point.series === series);
    const byValue = new Map(own.map(([name, point]) => [Number(point.value), name]));
    const bare = (text) => (text.endsWith(own[0][1].unit) ? text.slice(0, text.length - own[0][1].unit.length) : text);
    return (text) => (points.get(text)?.series === series ? text : byValue.get(number(bare(text))));
  }

  function rowFor(name, turn) {
    const rows = rowsOf(name);
    if (rows[turn]) return rows[turn];
    const row = addRow(body);
    for (const column of ["measurand", "unit"]) put(row, column, rows[0] ? cell(rows[0], column).value : column === "unit" ? "" : name);
    return row;
  }

  function pastePoints(event) {
    const first = event.target.name === "results.measurand" && event.target.closest("tr");
    const point = first && points.get(nameOf(first));
    const text = event.clipboardData.getData("text/plain");
    const lines = text.split(/\r?\n/).filter((line) => line.trim()).map((line) => line.split("\t").map((each) => each.trim()));
    // Rows in the grid's own layout, which have the unit second, are pasted as they stand.
    const asGrid = ([name, second]) => points.has(name) && second === cell(first, "unit").value;
    if (!point || !lines.some((line) => line.length > 1) || lines.some(asGrid)) return;
    event.preventDefault();
    event.stopPropagation();
    if (lines.some((line) => line.slice(4).some(Boolean))) {
      return say("Nothing was pasted, since there are more than four columns. Paste such a table under “From a file”.");
    }
    const [columns, suffix = ""] = tools.querySelector("[data-third]").value.split(" ");
    const [column, fourth] = columns.split(",");
    if (!fourth && lines.some((line) => line[3])) {
      return say("Nothing was pasted, since there are more than three columns. Say above what they are, or paste the table under “From a file”.");
    }
    const withSuffix = (figure) => (figure ? `${figure.replace(suffix, "")} ${suffix}`.trim() : "");
    const [find, start, turns, passedOver] = [finder(point.series), rowsOf(nameOf(first)).indexOf(first), new Map(), []];
    for (const [place, value = "", uncertainty = "", random = ""] of lines) {
      const name = find(place);
      if (!name) {
        passedOver.push(`“${place}”`);
        continue;
      }
      const turn = turns.get(name) ?? start;
      const row = rowFor(name, turn);
      turns.set(name, turn + 1);
      put(row, "value", value);
      for (const each of ["u", "U"]) put(row, each, each === column ? withSuffix(uncertainty) : "");
      if (fourth) put(row, fourth, withSuffix(random));
      if (column === "u") put(row, "k", "");
    }
    const rest = passedOver.length ? ` Passed over, as no point of this series: ${passedOver.join(", ")}.` : "";
    say(`Points filled in: ${turns.size}.${rest}`);
    announce();
  }

  function fillColumn() {
    const [column, text] = all("[data-column], [data-entry]", tools).map((field) => field.value.trim());
    const rows = [...body.children].filter((row) => cell(row, "value").value.trim() && !cell(row, column).value.trim());
    rows.forEach((row) => put(row, column, text));
    say(`Rows filled in: ${rows.length}.`);
    announce();
  }

  tools.hidden = false;
  body.addEventListener("paste", pastePoints);
  tools.querySelector("button").addEventListener("click", fillColumn);
  tools.querySelector("[data-entry]").addEventListener("keydown", (event) => {
    if (event.key === "Enter") event.preventDefault(), fillColumn();
  });
})();
