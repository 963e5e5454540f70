// Dash drops an oversized upload without a word, so the size is checked here, before the file is read.
(function () {
  function refuseOversized(event) {
    const zone = event.target.closest && event.target.closest("[data-max-bytes]");
    if (!zone) return;
    const files = (event.dataTransfer || event.target).files || [];
    const limit = Number(zone.dataset.maxBytes);
    const file = Array.from(files).find((candidate) => candidate.size > limit);
    if (!file) return;
    event.preventDefault();
    event.stopPropagation();
    // The reader's own limit is in binary megabytes.
    const unit = limit % 2 ** 20 ? 1e6 : 2 ** 20;
    const megabytes = (bytes) => Math.ceil(bytes / unit).toLocaleString("en");
    const text = `${file.name} has ${megabytes(file.size)} MB. The limit is ${megabytes(limit)} MB.`;
    const props = { children: text, color: "red", className: "problem" };
    window.dash_clientside.set_props(zone.dataset.messageId, {
      children: { namespace: "dash_mantine_components", type: "Alert", props },
    });
    if (event.type === "change") event.target.value = "";
  }
  document.addEventListener("change", refuseOversized, true);
  document.addEventListener("drop", refuseOversized, true);
})();
