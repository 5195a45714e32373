// The pages work without this script. It adds keys, and follows changes.
"use strict";

const pollMillis = 1000;

// refresh swaps in the parts marked data-live. Forms are outside them, so that
// half-typed input stays.
async function refresh() {
  const reply = await fetch(location.href);
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  const parts = [...document.querySelectorAll("[data-live]")];
  if (parts.length !== page.querySelectorAll("[data-live]").length || parts.some((part) => !page.getElementById(part.id))) {
    location.reload();
    return;
  }
  const focused = document.activeElement.getAttribute("href");
  // What is inserted must neither take the focus from a field nor lose its scroll position.
  page.querySelector("[autofocus]")?.removeAttribute("autofocus");
  const scrolled = [...document.querySelectorAll(".scroll, #tree")].map((box) => [box.scrollLeft, box.scrollTop]);
  for (const part of parts) {
    part.replaceWith(page.getElementById(part.id));
  }
  document.querySelectorAll(".scroll, #tree").forEach((box, i) => box.scrollTo(...(scrolled[i] ?? [0, 0])));
  if (focused && document.activeElement === document.body) {
    [...document.links].find((link) => link.getAttribute("href") === focused)?.focus();
  }
  document.body.dataset.version = page.body.dataset.version;
}

async function follow() {
  const offline = document.getElementById("offline");
  try {
    const version = await (await fetch("/version")).text();
    if (version !== document.body.dataset.version) {
      await refresh();
    }
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
  setTimeout(follow, pollMillis);
}

function moveInTree(by) {
  const links = [...document.querySelectorAll(".tree a")];
  const at = links.indexOf(document.activeElement);
  const next = at < 0 ? document.querySelector(".tree a[aria-current]") ?? links[0] : links[at + by];
  next?.focus();
}

// moveInMatrix goes to the neighbouring mark: along the row, or to the same one in another row.
function moveInMatrix(from, key) {
  const row = from.closest("tr");
  const at = [...row.querySelectorAll("a")].indexOf(from);
  const rows = [...row.parentElement.rows];
  const down = { ArrowUp: -1, ArrowDown: 1 }[key] ?? 0;
  const across = { ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0;
  rows[rows.indexOf(row) + down]?.querySelectorAll("a")[at + across]?.focus();
}

document.addEventListener("keydown", (event) => {
  if (event.target.matches("input, select, textarea") || event.ctrlKey || event.metaKey || event.altKey) {
    if (event.key === "Escape") {
      event.target.blur();
    }
    return;
  }
  const inTree = event.target.closest(".tree") !== null;
  if (event.key === "/") {
    document.querySelector("main input:not([type=hidden])")?.select();
  } else if (event.key === "j" || (inTree && event.key === "ArrowDown")) {
    moveInTree(1);
  } else if (event.key === "k" || (inTree && event.key === "ArrowUp")) {
    moveInTree(-1);
  } else if (event.key.startsWith("Arrow") && event.target.matches(".matrix tbody a")) {
    moveInMatrix(event.target, event.key);
  } else if (event.key === "n" || event.key === "p") {
    const part = event.target.closest("section") ?? document;
    (part.querySelector(".pager") ?? document.querySelector(".pager"))?.querySelector(event.key === "n" ? "[rel=next]" : "[rel=prev]")?.click();
  } else if (/^[1-6]$/.test(event.key)) {
    document.querySelectorAll("header nav a")[event.key - 1]?.click();
  } else {
    return;
  }
  event.preventDefault();
});

setTimeout(follow, pollMillis);
