// Draws the figures of charts that follow a slider.
//
// Plotly rebuilds the axes, key and titles for any new heights, which takes most of a redraw. When only a
// contour's heights differ, its own module traces them into the chart as it stands. The whole figure always
// follows once the slider rests, and at once if that short cut fails, since it uses Plotly's internals.
(() => {
  const REST_MILLISECONDS = 300;
  const HEIGHTS = ["z", "customdata"];
  const frames = new Map();
  const timers = new Map();

  // All of a figure but the heights of its first trace.
  function frameOf({ data: [first, ...others], layout }) {
    return JSON.stringify([{ ...first, z: null, customdata: null }, others, layout]);
  }

  function rowsOf({ bdata, dtype, shape }) {
    if (dtype !== "f4") throw new TypeError(`Heights of type ${dtype}`);
    const text = atob(bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const [rows, columns] = shape.split(",").map(Number);
    return Array.from({ length: rows }, (_, row) => new Float32Array(bytes.buffer, 4 * row * columns, columns));
  }

  function retraced(plot, contour) {
    try {
      const trace = plot._fullData[0];
      for (const key of HEIGHTS) if (contour[key]) trace[key] = rowsOf(contour[key]);
      Object.assign(plot.calcdata[0][0], trace._module.calc(plot, trace)[0]);
      trace._module.basePlotModule.plot(plot);
      trace._module.style(plot);
      return true;
    } catch (error) {
      console.warn("The chart is redrawn in full.", error);
      return false;
    }
  }

  // The visitor may have left the page in the meantime, and Dash throws for an id that it does not know.
  function setIfPresent(id, props) {
    try {
      if (!window.dash_component_api.getLayout(id)) return;
    } catch {
      return;
    }
    window.dash_clientside.set_props(id, props);
  }

  function draw(id, figure) {
    const drawInFull = () => setIfPresent(id, { figure });
    const plot = document.getElementById(id)?.querySelector(".js-plotly-plot");
    const frame = frameOf(figure);
    const hasSameFrame = frames.get(id) === frame && plot?._fullData?.[0]?.type === "contour";
    frames.set(id, frame);
    clearTimeout(timers.get(id));
    if (hasSameFrame && retraced(plot, figure.data[0])) timers.set(id, setTimeout(drawInFull, REST_MILLISECONDS));
    else drawInFull();
  }

  window.liveCharts = { draw, setIfPresent };
})();
