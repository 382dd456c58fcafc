// Keeps the page fresh by fetching it again. The server does all the rendering, and so all the escaping.
let shown = "";
let asked = 0;

async function refresh() {
  const turn = ++asked;
  try {
    const response = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(20000) });
    if (!response.ok) throw new Error(response.statusText);
    const text = await response.text();
    if (turn === asked && text !== shown) {
      shown = text;
      const fresh = new DOMParser().parseFromString(text, "text/html");
      const open = document.querySelector("details")?.open;
      fresh.querySelector("details")?.toggleAttribute("open", Boolean(open));
      document.querySelector("main").replaceWith(fresh.querySelector("main"));
      document.title = fresh.title;
    }
    document.querySelector("#stale").hidden = true;
  } catch {
    document.querySelector("#stale").hidden = false;
  }
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, 2000);
}

document.querySelector("form")?.addEventListener("input", (event) => {
  history.replaceState(null, "", "?" + new URLSearchParams(new FormData(event.currentTarget)));
  refresh();
});
setTimeout(keepFresh, 1000);
