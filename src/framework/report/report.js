"use strict";
// Draws each figure at the width of its place, and again when that changes or the page is printed.
(async () => {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const places = [...document.querySelectorAll(".plot")];
  const heightOf = (place) => figures[place.dataset.figure]?.layout.height ?? 300;
  const axis = {
    gridcolor: "#e9ecef", zerolinecolor: "#b9c0c7", linecolor: "#b9c0c7", automargin: true, ticklabelstandoff: 3,
    title: { standoff: 8, font: { size: 12 } }, hoverformat: ".5~r", exponentformat: "none",
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c242c" },
      // Blue and vermilion are missing: they mean left and right.
      colorway: ["#46505a", "#009E73", "#CC79A7", "#7d6b00", "#6a51a3", "#98a2ac"],
      margin: { l: 52, r: 12, t: 14, b: 40 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemsizing: "constant" },
      annotationdefaults: { showarrow: false },
      xaxis: axis,
      yaxis: axis,
    },
  };
  const touch = matchMedia("(hover: none)").matches;
  const config = { displaylogo: false, showTips: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

  function draw(place) {
    const figure = figures[place.dataset.figure];
    const width = place.clientWidth;
    if (!figure || width < 150 || place.drawnAt === width || place.closest("details:not([open])")) return;
    place.drawnAt = width;
    // A finger on a plot has to scroll the page, not zoom.
    const layout = { ...structuredClone(figure.layout), template, width, height: heightOf(place), ...(touch && { dragmode: false }) };
    return Plotly.newPlot(place, figure.data, layout, config).catch((error) => fail(place, error));
  }

  function fail(place, reason) {
    place.style.height = "";
    place.className = "notice warning";
    place.textContent = `This plot could not be drawn: ${reason}`;
  }

  function attempt(place) {
    try {
      return draw(place);
    } catch (error) {
      return fail(place, error);
    }
  }

  for (const place of places) {
    place.style.height = `${heightOf(place)}px`;
    if (!figures[place.dataset.figure]) fail(place, "it would make the report too large.");
  }
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    folded.forEach((details) => (details.open = true));
    document.body.classList.add("paper");
    if (window.Plotly) places.forEach(attempt);
  });
  addEventListener("afterprint", () => {
    folded.forEach((details) => (details.open = false));
    document.body.classList.remove("paper");
  });
  if (places.length) {
    try {
      const packed = Uint8Array.from(atob(document.getElementById("plotly").textContent), (sign) => sign.charCodeAt(0));
      const script = document.createElement("script");
      script.textContent = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
      document.head.append(script);
    } catch {
      places.forEach((place) => fail(place, "this browser is too old. Open the report in a newer one."));
      return;
    }
    const watcher = new ResizeObserver((changes) => changes.forEach((change) => attempt(change.target)));
    for (const place of places) {
      await attempt(place);
      watcher.observe(place);
      await new Promise((resume) => setTimeout(resume)); // so that the top can be read meanwhile
    }
    document.addEventListener("toggle", () => places.forEach(attempt), true);
  }
  document.body.dataset.drawn = "";
})();
