// The number format is a cookie, which services/preferences.py reads.
(function () {
  const COOKIE = "copula_workbench_numbers";
  const LIFE_SECONDS = 400 * 24 * 3600;
  const chosen = () => (document.cookie.split("; ").includes(`${COOKIE}=de`) ? "de" : "en");
  const drawn = chosen();
  const localised = (number) => (drawn === "de" ? String(number).replace(".", ",") : String(number));

  // A tab drawn in one format must not go on in the other.
  function catchUp() {
    if (chosen() !== drawn) window.location.reload();
  }
  window.addEventListener("focus", catchUp);
  document.addEventListener("visibilitychange", catchUp);

  window.dashMantineFunctions = { ...window.dashMantineFunctions, localised };
  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.numbers = {
    choose(format) {
      const root = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
      document.cookie = `${COOKIE}=${format}; path=${root}; max-age=${LIFE_SECONDS}; samesite=lax`;
      catchUp();
    },
  };
})();
