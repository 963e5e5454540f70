// Gives every chart's toolbar a PNG and an SVG download. A chart on the page is transparent, so the copy gets white paper.
(() => {
  function downloadButton(format, icon) {
    return {
      name: `download-${format}`,
      title: `Download as ${format.toUpperCase()}`,
      icon,
      click(plot) {
        const figure = { data: plot.data, layout: { ...plot.layout, paper_bgcolor: "white" } };
        const size = { width: plot.clientWidth, height: plot.clientHeight, scale: format === "png" ? 2 : 1 };
        window.Plotly.downloadImage(figure, { format, filename: "chart", ...size });
      },
    };
  }

  // Dash fetches Plotly with the first chart. Capturing the event puts this ahead of the drawing.
  function addButtons() {
    if (!window.Plotly) return;
    const { camera, disk } = window.Plotly.Icons;
    window.Plotly.setPlotConfig({ modeBarButtonsToAdd: [downloadButton("png", camera), downloadButton("svg", disk)] });
    document.removeEventListener("load", addButtons, true);
  }
  document.addEventListener("load", addButtons, true);
  addButtons();
})();
