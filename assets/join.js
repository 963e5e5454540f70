// Files that are chosen together travel in one request, so the size limit holds for their total.
window.dash_clientside = Object.assign(window.dash_clientside || {}, {
  join: {
    acceptFiles(contents, names, limit) {
      const skip = window.dash_clientside.no_update;
      if (!contents) return [skip, skip, skip];
      const bytes = contents.reduce((sum, text) => sum + 0.75 * (text.length - text.indexOf(",") - 3), 0);
      if (bytes <= limit) return [names.map((name, i) => [name, contents[i]]), null, null];
      const text = `Together these files exceed ${Math.ceil(limit / 1e6)} MB. Add them one at a time.`;
      const props = { children: text, color: "red", className: "problem" };
      return [skip, { namespace: "dash_mantine_components", type: "Alert", props }, null];
    },
  },
});
