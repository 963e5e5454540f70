// Dash ignores a refused callback, so a page whose session has ended would only stop answering.
(function () {
  const send = window.fetch;
  window.fetch = async function (...request) {
    const response = await send.apply(window, request);
    if (response.status === 401 && document.getElementById("sign-out")) window.location.reload();
    return response;
  };
})();
