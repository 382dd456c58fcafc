// Keeps the page fresh by fetching it again. The server does all the rendering, and so all the escaping.
let shown = "";
let asked = 0;

// What the reader has opened, scrolled or focused stays so.
function replaceMain(fresh) {
  const old = document.querySelector("main");
  const focused = document.activeElement;
  const place = (details) => details.id || details.closest("tr").textContent;
  const wasOpen = new Map([...old.querySelectorAll("details")].map((details) => [place(details), details.open]));
  const scrolled = [...old.querySelectorAll(".scroll")].map((box) => [box.id, box.scrollLeft]);
  for (const details of fresh.querySelectorAll("details")) details.open = wasOpen.get(place(details)) ?? details.open;
  const hadFocus = old.contains(focused);
  old.replaceWith(fresh);
  for (const [id, left] of scrolled) document.getElementById(id)?.scrollTo(left, 0);
  if (hadFocus) {
    const again = document.getElementById(focused.id) ?? document.getElementById(focused.parentElement.id)?.firstElementChild;
    again?.focus({ preventScroll: true });
  }
}

async function refresh() {
  const turn = ++asked;
  try {
    const response = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(20000) });
    if (!response.ok) throw new Error(response.statusText);
    const text = await response.text();
    if (turn === asked && text !== shown) {
      shown = text;
      const fresh = new DOMParser().parseFromString(text, "text/html");
      replaceMain(fresh.querySelector("main"));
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
