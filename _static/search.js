// Sphinx's search finds pages. This quotes the best passage of each, and leads to it.

const PASSAGES = "h1, h2, h3, h4, p, li:not(:has(p)), dt, pre";
const NOT_READ = "summary, .eqno, .headerlink, .live, .toctree-wrapper";
const EXCERPT = { before: 100, length: 260 }; // characters
const SHORTEST_STEM = 4;
const WORD = /[\p{L}\p{N}]+/gu;

/**
 * Where the text has the query. A word may differ in its ending, as the index allows.
 * @param {string} text
 * @param {string} query
 */
function matchesIn(text, query) {
  const wanted = query.toLowerCase().match(WORD) ?? [];
  const words = [...text.toLowerCase().matchAll(WORD)];
  const spans = [];
  let score = 0;
  for (const [place, word] of wanted.entries()) {
    let best = { score: 0, start: 0, end: 0 };
    for (const [index, found] of words.entries()) {
      const alike = likeness(word, found[0]);
      if (!alike) continue;
      // A word counts for more beside its neighbours in the query.
      const before = likeness(wanted[place - 1], words[index - 1]?.[0]);
      const after = likeness(wanted[place + 1], words[index + 1]?.[0]);
      const total = alike * (1 + (before + after) / 2) * Math.min(word.length, 6);
      if (total <= best.score) continue;
      best = { score: total, start: found.index, end: found.index + found[0].length };
    }
    score += best.score;
    if (best.score) spans.push(best);
  }
  return { score, spans };
}

/** From 0 to 1: the share of two words that is their common beginning. */
function likeness(one = "", other = "") {
  if (one === other) return one ? 1 : 0;
  let shared = 0;
  while (one[shared] === other[shared]) shared += 1;
  return shared < SHORTEST_STEM ? 0 : shared / Math.max(one.length, other.length);
}

/**
 * The text nodes that a reader sees as words, which a formula's are not.
 * @param {Element} passage
 */
function textNodes(passage) {
  const walker = document.createTreeWalker(passage, NodeFilter.SHOW_TEXT);
  const nodes = [];
  while (walker.nextNode()) nodes.push(/** @type {Text} */ (walker.currentNode));
  return nodes.filter((node) => !node.parentElement?.closest(`.math, ${NOT_READ}`));
}

/**
 * The first of the passages that match best, with prose before code.
 * @param {Element} root
 * @param {string} query
 */
function bestPassage(root, query) {
  let best = null;
  for (const element of root.querySelectorAll(PASSAGES)) {
    const text = textNodes(element).map((node) => node.data);
    const { score, spans } = matchesIn(text.join(""), query);
    const rank = element.matches("pre") ? 0.9 * score : score;
    if (rank > (best?.rank ?? 0)) best = { element, spans, rank };
  }
  return best;
}

/**
 * @param {Element} passage
 * @param {{start: number, end: number}[]} spans
 */
function markSpans(passage, spans) {
  for (const { start, end } of spans) {
    let offset = 0;
    for (const node of textNodes(passage)) {
      const from = Math.max(start - offset, 0);
      const to = Math.min(end - offset, node.length);
      offset += node.length;
      if (from >= to) continue;
      const range = new Range();
      range.setStart(node, from);
      range.setEnd(node, to);
      range.surroundContents(document.createElement("mark"));
    }
  }
}

/** @param {string} query */
async function landOnPassage(query) {
  await pageSettled();
  const passage = bestPassage(
    document.querySelector("article") ?? document.body,
    query,
  );
  if (!passage) return;
  markSpans(passage.element, passage.spans);
  unfold(passage.element);
  const mark = passage.element.querySelector("mark");
  mark?.scrollIntoView({ behavior: "instant", block: "center", inline: "nearest" });
}

/** @param {string} html */
function parseHtml(html) {
  return new DOMParser().parseFromString(html, "text/html").body;
}

/**
 * Greek letters and the commonest signs have the same names in HTML as in TeX.
 * @param {string} tex
 */
function plainFormula(tex) {
  const bare = tex
    .trim()
    .slice(2, -2)
    .replace(/\\math[a-z]+ ?/g, "");
  const named = bare.replace(/\\([a-zA-Z]+) ?/g, "&$1;").replaceAll("<", "&lt;");
  const text = parseHtml(named).textContent.replace(/[{}]/g, "");
  return /[\\&;]/.test(text) ? "[formula]" : text;
}

/**
 * A caption, or the first paragraph, or the one that leads up to a formula.
 * @param {Element} target
 */
function wordsAbout(target) {
  const first = target.querySelector("p:not(.admonition-title)");
  return target.querySelector("figcaption") ?? first ?? target.previousElementSibling;
}

/**
 * @param {string} html a whole page
 * @param {string} query
 * @param {string} anchor what the result's link adds to the page's address
 */
function excerpt(html, query, anchor) {
  const page = parseHtml(html);
  const target = anchor.startsWith("#")
    ? page.querySelector(`[id="${anchor.slice(1)}"]`)
    : null;
  const passage = target
    ? wordsAbout(target)
    : bestPassage(page.querySelector("article") ?? page, query)?.element;
  for (const each of passage?.querySelectorAll(NOT_READ) ?? []) each.remove();
  for (const math of page.querySelectorAll(".math")) {
    math.textContent = plainFormula(math.textContent);
  }
  const text = passage?.textContent.replace(/\s+/g, " ").trim() ?? "";
  const first = target ? 0 : (matchesIn(text, query).spans[0]?.start ?? 0);
  const start = text.lastIndexOf(" ", first - EXCERPT.before) + 1;
  const end = start + EXCERPT.length;
  const quote = document.createElement("p");
  quote.className = "context";
  quote.textContent = `${start ? "…" : ""}${text.slice(start, end)}${end < text.length ? "…" : ""}`;
  return quote;
}

/**
 * The result for a query such as "Figure 8.6" or "(12.5)", which the index cannot find.
 * @param {string} query
 * @returns {SearchResult[]}
 */
function numberedResults(query) {
  const named = query.trim().toLowerCase().replace(/^\(/, "equation (");
  const [, word, number] = named.match(/^([a-z]*)\.?\s*\(?([\d.]*\d)\)?$/) ?? [];
  /** @type {Record<string, [page: string, anchor: string]>} */
  const places = JSON.parse(document.getElementById("numbered")?.textContent ?? "{}");
  return Object.entries(places)
    .filter(([label]) => label.endsWith(` ${number}`))
    .filter(([label]) => label.toLowerCase().startsWith(word))
    .map(([label, [page, anchor]]) => [page, label, `#${anchor}`, null, 100, ""]);
}

function extendSearch() {
  // A page that was opened from the disk may not read the others to quote them.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";
  const search = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    // Sphinx would mark the words all over the next page, whichever that is.
    localStorage.removeItem("sphinx_highlight_terms");
    Search.makeSearchSummary = (html, _stems, anchor) => excerpt(html, query, anchor);
    const numbered = numberedResults(query);
    if (numbered.length) return numbered;
    const results = search(query, ...terms);
    for (const result of results) {
      result[2] ||= `?${new URLSearchParams({ passage: query })}`;
    }
    // The last is shown first. A heading that matches goes before whole pages.
    /** @param {SearchResult} result */
    const isHeading = (result) => Number(result[2].startsWith("#") && !result[3]);
    return results.sort((one, other) => isHeading(one) - isHeading(other));
  };
}

addEventListener(
  "DOMContentLoaded",
  () => typeof Search !== "undefined" && extendSearch(),
  { capture: true }, // before Sphinx's own listener starts the search
);

{
  const address = new URL(location.href);
  const query = address.searchParams.get("passage");
  if (query) {
    address.searchParams.delete("passage");
    history.replaceState(null, "", address);
    addEventListener("DOMContentLoaded", () => landOnPassage(query));
  }
}
