// Draws each .chart from its data-figure. Plotly is large, so only a page with a chart loads it.
"use strict";

(() => {
  const charts = [...document.querySelectorAll(".chart")];
  if (!charts.length) return;

  const config = {
    responsive: true,
    displaylogo: false,
    // The toolbar would otherwise offer to upload the confidential figure to Plotly's cloud.
    showSendToCloud: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
  };

  // So many are drawn before the page may answer again. A series has one for each laboratory.
  const AT_ONCE = 6;
  const figures = new Map();

  function makeRoom(element) {
    const { data, layout } = JSON.parse(element.dataset.figure);
    // On a touch screen, dragging over a chart must scroll the page.
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
    element.style.height = `${layout.height}px`;
    // Where the names would overprint, the chart scrolls sideways instead.
    const [columns, rows] = [layout.xaxis, layout.yaxis].map((axis) => (axis.ticktext ?? []).map((name) => name.split("<br>")));
    const left = 8 * Math.max(0, ...rows.flat().map((line) => line.length));
    const each = 14 * Math.max(0, ...columns.map((lines) => lines.length)) - 3;
    element.style.setProperty("--least-width", `${90 + left + each * columns.length}px`);
    figures.set(element, { data, layout });
  }

  // Those in view come first.
  async function drawAll(fragment) {
    const waiting = charts.filter((each) => !figures.has(each) && each.offsetWidth); // Not folded away.
    waiting.forEach(makeRoom);
    // The charts have moved what lies below them.
    if (fragment) document.getElementById(fragment)?.scrollIntoView();
    const distance = (element) => Math.abs(element.getBoundingClientRect().top);
    waiting.sort((one, other) => distance(one) - distance(other));
    while (waiting.length) {
      waiting.splice(0, AT_ONCE).forEach(draw);
      await new Promise((resolve) => setTimeout(resolve));
    }
  }

  function draw(element) {
    const { data, layout } = figures.get(element);
    Plotly.newPlot(element, data, layout, config).then(() => {
      if (element.dataset.key === "pairs") element.on("plotly_click", choosePair);
      if (data.some((trace) => trace.customdata || trace.meta) && document.getElementById("measurands")) {
        element.classList.add("opens");
        element.on("plotly_click", openPoint);
      }
    });
  }

  // A click on the heat map does what the form below it does.
  function choosePair({ points: [{ x, y }] }) {
    const [one, other] = document.querySelectorAll("#pair select");
    [one.selectedIndex, other.selectedIndex] = [y, x];
    document.querySelector("#pair button").click();
  }

  // A click on a point of a series does what its row in the table of measurands does.
  function openPoint({ points: [{ customdata, data, x }] }) {
    const number = customdata ?? data.meta?.[x];
    if (number) document.querySelector(`#measurands tbody tr:nth-child(${number}) :is(a, button)`).click();
  }

  const script = document.createElement("script");
  script.src = document.currentScript.dataset.plotly;
  script.addEventListener("load", () => {
    drawAll(location.hash.slice(1));
    document.addEventListener("toggle", () => drawAll(), true);
    matchMedia("print").addEventListener("change", () => {
      charts.filter((each) => each.data && each.offsetWidth).forEach((each) => Plotly.relayout(each, { width: each.offsetWidth }));
    });
  });
  document.head.append(script);
})();
