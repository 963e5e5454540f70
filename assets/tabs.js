// Every callback says which tab it comes from and which revision that tab shows; see services/tabs.py.
(function () {
  const name = crypto.getRandomValues(new Uint32Array(3)).join("-");
  const tab = (window.workbenchTab = { revision: null });
  const plainFetch = window.fetch;

  window.fetch = function (address, options) {
    if (!String(address).includes("_dash-update-component")) return plainFetch(address, options);
    const headers = new Headers(options.headers);
    headers.set("X-Workbench-Tab", tab.revision === null ? name : `${name} ${tab.revision}`);
    return plainFetch(address, { ...options, headers });
  };

  function catchUp() {
    if (document.hidden || tab.revision === null) return;
    window.dash_clientside.set_props("tab-focus", { data: Date.now() });
  }
  window.addEventListener("focus", catchUp);
  document.addEventListener("visibilitychange", catchUp);

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.tabs = {
    remember(revision) {
      tab.revision = revision ?? null;
    },
    reload() {
      window.location.reload();
    },
  };
})();
