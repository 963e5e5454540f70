// Dash says nothing when the server fails to answer a callback, so the page would seem to work on.
(function () {
  const send = window.fetch;
  const notice = Object.assign(document.createElement("div"), { id: "connection-notice", role: "alert" });

  function show(text) {
    notice.textContent = text;
    document.body.append(notice);
  }

  window.fetch = async function (address, options) {
    if (!String(address).includes("_dash-update-component")) return send(address, options);
    // Only after an answer does Dash undo a callback's `running` changes, which pause a job's polling.
    const response = await send(address, options).catch(() => new Response("", { status: 503 }));
    if (response.status > 500) {
      show("The server does not answer, so this page may be out of date. Calculations go on when it is back.");
    } else if (response.status === 500) {
      show("The last step failed because of an error in Copula Workbench. The server's log has details.");
      notice.dataset.until = Date.now() + 10000;
    } else if (Date.now() > Number(notice.dataset.until || 0)) {
      notice.remove();
    }
    return response;
  };
})();
