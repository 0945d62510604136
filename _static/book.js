// What every page does: it opens the box that a link leads into, and prints light.

/**
 * Open the boxes and the folded code that hold this, and say whether any was closed.
 * @param {Element} target
 */
function unfold(target) {
  let wasFolded = false;
  /** @type {Element | null} */
  let holder = target;
  for (; holder; holder = holder.parentElement) {
    const toggle = holder.matches(".admonition.toggle-hidden")
      ? holder.querySelector(":scope > .admonition-title > .toggle-button")
      : holder.querySelector(":scope:is(details:not([open])) > summary");
    if (toggle instanceof HTMLElement) {
      toggle.click();
      wasFolded = true;
    }
  }
  return wasFolded;
}

/** Wait until the theme has folded the boxes, and the formulas have their size. */
async function pageSettled() {
  await new Promise((resolve) => addEventListener("load", resolve));
  await window.MathJax?.startup?.promise;
}

function revealTarget() {
  const target = document.querySelector(":target");
  if (target && unfold(target)) target.scrollIntoView({ behavior: "instant" });
}

pageSettled().then(revealTarget);
addEventListener("hashchange", revealTarget);
// A link to the address that the page already has changes no hash.
addEventListener("click", ({ target }) => {
  const link = target instanceof Element ? target.closest("a") : null;
  if (link?.href === location.href) revealTarget();
});

// Paper is white, so a page prints in the light theme.
{
  const page = document.documentElement.dataset;
  let onScreen = page.theme;
  addEventListener("beforeprint", () => {
    onScreen = page.theme;
    page.theme = "light";
  });
  addEventListener("afterprint", () => {
    page.theme = onScreen;
  });
}
