// Conveniences for forms. Every page but a running evaluation's also works without them.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// Show only the settings that apply: data-when maps fields to the values that they must have.
function showWhatApplies(form) {
  for (const part of all("[data-when]", form)) {
    const conditions = Object.entries(JSON.parse(part.dataset.when));
    const value = (name) => form.elements.namedItem((part.dataset.prefix ?? "") + name).value;
    part.hidden = !conditions.every(([name, values]) => values.includes(value(name)));
  }
}

function addRow(body) {
  const row = body.lastElementChild.cloneNode(true);
  const number = body.children.length + 1;
  row.firstElementChild.textContent = number;
  for (const input of all("input", row)) {
    input.value = "";
    input.removeAttribute("aria-invalid");
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, number);
  }
  body.append(row);
  return row;
}

// Spread cells copied from a spreadsheet over the grid, from the cell that has the focus.
function pasteCells(event) {
  const sheet = event.target.closest?.(".sheet");
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!sheet || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const first = event.target.closest("tr");
  const column = all("input", first).indexOf(event.target);
  let row = null;
  for (const line of text.split(/\r?\n/)) {
    row = row ? (row.nextElementSibling ?? addRow(row.parentElement)) : first;
    const inputs = all("input", row).slice(column);
    line.split("\t").slice(0, inputs.length).forEach((cell, n) => {
      inputs[n].value = cell.trim();
      if (cell.trim() && inputs[n].closest(".folded")) sheet.classList.add("unfolded");
    });
  }
}

// Enter moves down, as in a spreadsheet, instead of sending the form.
function moveInGrid(event) {
  const row = event.target.matches?.(".sheet input") && event.target.closest("tr");
  if (!row || event.key !== "Enter") return;
  event.preventDefault();
  const next = event.shiftKey ? row.previousElementSibling : row.nextElementSibling;
  if (next) all("input", next)[all("input", row).indexOf(event.target)].focus();
}

function acceptDrops(box) {
  const input = box.form.elements.namedItem(box.dataset.drop);
  box.addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
  box.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    input.files = event.dataTransfer.files;
    box.form.requestSubmit();
  });
}

async function followProgress(box) {
  for (let wait = 100; ; wait = Math.min(1000, wait * 1.5)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const response = await fetch(box.dataset.progress, { redirect: "manual" }).catch(() => null);
    if (!response || response.status >= 500) continue; // The server may be restarting.
    const { status, progress } = response.ok ? await response.json() : {};
    if (status !== "queued" && status !== "running") return location.reload();
    box.querySelector("progress").value = progress;
    if (status === "running") box.querySelector("p").textContent = "Computing…";
  }
}

document.addEventListener("change", (event) => event.target.form && showWhatApplies(event.target.form));
document.addEventListener("paste", pasteCells);
document.addEventListener("keydown", moveInGrid);

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add-row]")) {
    addRow(target.closest(".sheet").querySelector("tbody")).querySelector("input").focus();
  } else if (target.matches("[data-unfold]")) {
    target.closest(".sheet").classList.add("unfolded");
  } else if (target.matches("[data-copy]")) {
    const input = target.previousElementSibling;
    input.select();
    navigator.clipboard?.writeText(input.value).then(() => (target.textContent = "Copied"));
  }
});

document.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (button?.ariaBusy === "true" || (button?.dataset.confirm && !confirm(button.dataset.confirm))) {
    event.preventDefault();
  } else if (button?.dataset.busy) {
    button.dataset.idle = button.textContent;
    [button.textContent, button.ariaBusy] = [button.dataset.busy, "true"];
  }
});

addEventListener("pageshow", () => {
  for (const button of all("[data-idle]")) [button.textContent, button.ariaBusy] = [button.dataset.idle, "false"];
  all("form").forEach(showWhatApplies);
});

// What is folded away on the screen belongs on paper.
addEventListener("beforeprint", () => {
  const folded = all("section details:not([open])");
  folded.forEach((each) => (each.open = true));
  addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
});

all("form").forEach(showWhatApplies);
all("[data-drop]").forEach(acceptDrops);
all("[data-progress]").forEach(followProgress);
