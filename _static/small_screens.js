// On a phone: what scrolls sideways says so, a tap enlarges a figure, and a swipe that
// scrolls the page moves no slider.

const SCROLLERS =
  'mjx-container[display="true"], .pst-scrollable-table-container, article pre';

/** Tell book.css whether this has more to show, to the right. @param {Element} box */
function flagOverflow(box) {
  const hidden = box.scrollWidth - box.clientWidth;
  box.classList.toggle("scrolls", hidden > 1);
  box.classList.toggle("has-more", hidden - box.scrollLeft > 1);
}

function signScrollers() {
  const resizes = new ResizeObserver((entries) => {
    for (const { target } of entries) flagOverflow(target);
  });
  for (const box of document.querySelectorAll(SCROLLERS)) {
    resizes.observe(box);
    box.addEventListener("scroll", () => flagOverflow(box));
    if (box.matches("pre")) continue; // code shows well enough that it is cut
    const sign = document.createElement("span");
    sign.className = "scroll-sign";
    sign.textContent = "Scroll sideways for the rest →";
    box.after(sign);
  }
}

/** @param {HTMLImageElement} picture */
function enlarge(picture) {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  dialog.setAttribute("aria-label", "The figure, enlarged");
  dialog.innerHTML =
    "<p><button>Close</button><span>Scroll sideways for the rest →</span>";
  const copy = new Image();
  Object.assign(copy, { src: picture.src, alt: picture.alt });
  dialog.append(copy);
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

addEventListener("DOMContentLoaded", () => pageSettled().then(signScrollers));
addEventListener("click", (event) => {
  if (!(event.target instanceof Element)) return;
  // Sphinx wraps a picture in a link to its file, which the keyboard can reach too.
  const link = event.target.closest("a.image-reference");
  const picture = link?.querySelector("img") ?? event.target.closest("figure img");
  if (!(picture instanceof HTMLImageElement)) return;
  event.preventDefault();
  enlarge(picture);
});

// A slider jumps to a finger at once. If the finger then scrolls the page, undo that.
addEventListener("pointerdown", ({ target: slider }) => {
  if (!(slider instanceof HTMLInputElement) || slider.type !== "range") return;
  const before = slider.value;
  slider.onpointercancel = () => {
    if (slider.value === before) return;
    slider.value = before;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  };
});
