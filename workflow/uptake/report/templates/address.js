// What the reader has chosen stands in the address after its #, so that a reload, a link and Back all show it again.

const chosen = () => new URLSearchParams(location.hash.slice(1));

/** An empty value leaves the address. Back undoes a change that `isStep`. */
function remember(values, isStep = false) {
  const wanted = chosen();
  for (const [name, value] of Object.entries(values)) {
    if (value === "") wanted.delete(name);
    else wanted.set(name, value);
  }
  if (String(wanted) !== String(chosen())) history[isStep ? "pushState" : "replaceState"](null, "", `#${wanted}`);
}

/** Call `show` with what the address has under this name, or with null: now, and whenever Back or a link changes it. */
function follow(name, show) {
  addEventListener("popstate", () => show(chosen().get(name)));
  show(chosen().get(name));
}

/** Go to the part of the page that has this id, in a step of its own. */
function goTo(id, values = {}) {
  remember({...values, at: id}, true);
  byId(id).focus({preventScroll: true});
  byId(id).scrollIntoView();
}

// A plain link to a section would wipe all else from the address.
addEventListener("click", event => {
  const link = event.target.closest?.('a[href^="#"]');
  if (!link) return;
  event.preventDefault();
  byId(link.hash.slice(1)).tabIndex = -1;
  goTo(link.hash.slice(1));
});
addEventListener("load", async () => {
  await window.ready;
  byId(chosen().get("at"))?.scrollIntoView();
});
