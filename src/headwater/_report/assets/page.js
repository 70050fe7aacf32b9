"use strict";
(async () => {
  const packed = JSON.parse(document.getElementById("figures").textContent);
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { scale: 2 },
  };

  // Arrays of numbers come as base64 of little-endian 32-bit floats.
  function floats(text) {
    const bytes = new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    return Array.from({ length: bytes.byteLength / 4 }, (_, place) => {
      const value = bytes.getFloat32(4 * place, true);
      return Number.isFinite(value) ? Number(value.toPrecision(7)) : null;
    });
  }

  // Returns a fresh copy, since Plotly writes into what it is given.
  function unpack(value) {
    if (Array.isArray(value)) return value.map(unpack);
    if (value === null || typeof value !== "object") return value;
    if ("$" in value) {
      const array = packed.arrays[value.$];
      return typeof array === "string" ? floats(array) : unpack(array);
    }
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, unpack(part)]));
  }

  function draw(plot, view) {
    const { data, layout = {} } = unpack(view);
    plot.style.height = layout.height ? `${layout.height}px` : "";
    delete layout.height;
    layout.template = unpack(packed.value.template);
    return Plotly.newPlot(plot, data, layout, config);
  }

  for (const [place, chart] of document.querySelectorAll("figure.chart").entries()) {
    const views = packed.value.charts[place];
    const plot = chart.querySelector(".plot");
    const selector = chart.querySelector("select");
    selector?.addEventListener("change", () => draw(plot, views[selector.selectedIndex]));
    await draw(plot, views[selector?.selectedIndex ?? 0]).catch(console.error);
    await new Promise((resume) => setTimeout(resume)); // lets the page paint and scroll
  }
  document.body.dataset.drawn = "true";
})();
