// Sphinx's search, with accents ignored and with the mathematics of its excerpts typeset.
const EXCERPT = { before: 12, after: 24 }; // words round the match; about three lines on a desktop
const TEX_PER_WORD = 10; // characters of TeX that take about the room of a word
const NOT_TEXT = "script, style, .headerlink, .eqno, .kybe-download, .kybe-parameters";
const HEADINGS = "h1, h2, h3, h4"; // in an excerpt they would run into the next sentence

// The index has no accents either: see search.py.
const withoutAccents = (text) => text.normalize("NFD").replace(/\p{Mark}/gu, "");
const splitWithAccents = splitQuery;
splitQuery = (query) => splitWithAccents(withoutAccents(query));

// Sphinx's own excerpt is a run of characters, which can begin or end inside a formula.
Search.makeSearchSummary = (html, stems, anchor) => {
  const page = new DOMParser().parseFromString(html, "text/html");
  const section = page.getElementById(anchor.slice(1)) ?? page.querySelector("article");
  for (const element of section.querySelectorAll(NOT_TEXT)) element.remove();
  for (const heading of section.querySelectorAll(HEADINGS)) heading.append(" ·");
  const stemmer = new Stemmer();
  const matches = ({ text }) =>
    splitQuery(text.toLowerCase()).some((word) =>
      [...stems].some((stem) => word.startsWith(stem) || stemmer.stemWord(word) === stem),
    );

  // Quote the prose if it has a match, and else the code. Failing both, quote the opening.
  const pieces = piecesOf(section);
  const prose = pieces.filter((piece) => !piece.isCode);
  const quoted = prose.some(matches) || !pieces.some(matches) ? prose : pieces;
  const match = Math.max(quoted.findIndex(matches), 0);
  let first = reach(quoted, match, -1, EXCERPT.before);
  while (first < match && /^[\s.,;:)·]+$/.test(quoted[first].text)) first++; // begin with a word
  const last = reach(quoted, match, +1, EXCERPT.after);

  const excerpt = Object.assign(document.createElement("p"), { className: "context" });
  if (first > 0) excerpt.append("… ");
  for (const piece of quoted.slice(first, last + 1)) {
    const className = piece.isFormula ? "math nohighlight" : matches(piece) ? "highlighted" : "";
    const span = Object.assign(document.createElement("span"), { className, textContent: piece.text });
    excerpt.append(className ? span : piece.text);
  }
  if (last < quoted.length - 1) excerpt.append(" …");
  excerpt.normalize();
  keepPunctuationWithFormulas(excerpt);
  MathJax.startup.promise = MathJax.startup.promise.then(() => MathJax.typesetPromise([excerpt]));
  return excerpt;
};

// The words, the spaces between them and the whole formulas under a node, in order.
function piecesOf(node, isCode = false) {
  if (node.nodeType === Node.TEXT_NODE) {
    if (isCode && /\\[a-zA-Z]|\$.*\$/.test(node.data)) return []; // the TeX of a figure's label
    const parts = node.data.match(/\s+|\S+/g) ?? [];
    return parts.map((text) => ({ text, isCode, words: text.trim() ? 1 : 0 }));
  }
  if (node.nodeType !== Node.ELEMENT_NODE) return [];
  if (node.matches(".math")) {
    const tex = node.textContent.trim().slice(2, -2); // displayed or not, it is quoted in line
    return [{ text: `\\(${tex}\\)`, isFormula: true, words: Math.ceil(tex.length / TEX_PER_WORD) }];
  }
  // A fold's label is quoted with its code, and once.
  if (node.matches("summary .expanded")) return [];
  if (node.matches("pre")) {
    const lines = node.textContent.split(/(?<=\n)/);
    return lines.flatMap((line) => piecesOf(new Text(line), true));
  }
  const inCode = isCode || node.matches("details.hide > summary");
  return [...node.childNodes].flatMap((child) => piecesOf(child, inCode));
}

// The index of the farthest piece within so many words of `start`, in the direction `step`.
function reach(pieces, start, step, words) {
  let end = start;
  while (pieces[end + step] && pieces[end + step].words <= words) {
    end += step;
    words -= pieces[end].words;
  }
  return end;
}
