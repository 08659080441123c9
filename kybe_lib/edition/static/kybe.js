// Sliders over the frames that were computed when the book was built.
for (const control of document.querySelectorAll(".kybe-control")) {
  const frames = JSON.parse(control.querySelector("script").textContent);
  const sliders = [...control.querySelectorAll("input")];
  const show = () => {
    let index = 0;
    for (const slider of sliders) {
      const texts = JSON.parse(slider.dataset.texts);
      index = index * texts.length + slider.valueAsNumber;
      slider.nextElementSibling.textContent = texts[slider.valueAsNumber];
      slider.setAttribute("aria-valuetext", texts[slider.valueAsNumber]);
    }
    control.querySelector("img").src = frames[index];
  };
  control.addEventListener("input", show);
  // The theme turns the page on the arrow keys, which here belong to the slider.
  control.addEventListener("keydown", (event) => event.stopPropagation());
  show();

  for (const slider of sliders.filter((s) => s.dataset.interval)) {
    let timer;
    const atEnd = () => slider.value === slider.max;
    const button = makeButton("Play", () => play(!timer));
    const play = (on) => {
      clearInterval(timer);
      timer = on && setInterval(step, slider.dataset.interval);
      button.textContent = on ? "Pause" : "Play";
      if (on && atEnd()) slider.value = 0;
      show();
    };
    const step = () => {
      slider.stepUp();
      atEnd() ? play(false) : show();
    };
    slider.addEventListener("input", () => play(false));
    slider.parentElement.append(button);
  }
}

// On a narrow screen a figure can be shown at a readable size, and then scrolls sideways.
for (const picture of document.querySelectorAll("article img")) {
  const pane = Object.assign(document.createElement("div"), { className: "kybe-pane" });
  const button = makeButton("Enlarge", () => {
    button.textContent = pane.classList.toggle("enlarged") ? "Shrink" : "Enlarge";
  });
  picture.replaceWith(pane, button);
  pane.append(picture);
  picture.addEventListener("click", () => button.offsetParent && button.click());
}

function makeButton(textContent, onclick) {
  const button = document.createElement("button");
  return Object.assign(button, { type: "button", className: "kybe-button", textContent, onclick });
}

// A browser may break a line on either side of a formula, even before a full stop. So bind each
// to what touches it: a bracket before it, and punctuation or an ending such as "-fold" after it.
function keepPunctuationWithFormulas(root) {
  for (const formula of root.querySelectorAll("span.math")) {
    const opening = takeText(formula, "previousSibling", /[(\[“‘]+$/);
    const closing = takeText(formula, "nextSibling", /^[^\s(\[]+/);
    if (!opening && !closing) continue;
    const group = Object.assign(document.createElement("span"), { className: "kybe-formula" });
    formula.replaceWith(group);
    group.append(opening, formula, closing);
  }
}
keepPunctuationWithFormulas(document);

// Cut a pattern out of the text on one side of a node, which may stand at the end of an emphasis.
function takeText(node, side, pattern) {
  while (!node[side] && node.parentElement.matches("a, em, strong, span")) node = node.parentElement;
  const text = node[side];
  const found = text?.nodeType === Node.TEXT_NODE && pattern.exec(text.data);
  if (!found) return "";
  text.deleteData(found.index, found[0].length);
  return found[0];
}

// A line may not break inside a number such as 1e-16 or 0.45 ± 0.01.
const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
while (texts.nextNode()) {
  const text = texts.currentNode;
  const found = /[-−]?\d[\d.,]*(e[-+]\d+| [±×] [\d.⁻⁰¹²³⁴-⁹]+)/.exec(text.data);
  if (!found || text.parentElement.closest("pre, script, style, .math, .kybe-number")) continue;
  const number = new Range();
  number.setStart(text, found.index);
  number.setEnd(text, found.index + found[0].length);
  number.surroundContents(Object.assign(document.createElement("span"), { className: "kybe-number" }));
}

// Tell the style sheet how wide each equation is, so that it can shrink one that does not fit.
function measureEquations() {
  const equations = [...document.querySelectorAll("div.math mjx-math")];
  const widths = equations.map((e) => e.scrollWidth / parseFloat(getComputedStyle(e).fontSize));
  equations.forEach((e, i) => widths[i] && e.style.setProperty("--ems", widths[i]));
}
addEventListener("load", () => window.MathJax?.startup?.promise.then(measureEquations));

// Print with the solutions open and in the light theme, and put both back afterwards.
addEventListener("beforeprint", () => {
  const { dataset } = document.documentElement;
  const theme = dataset.theme;
  const folds = document.querySelectorAll("article details:not([open])");
  const set = (open, colours) => {
    for (const fold of folds) fold.open = open;
    dataset.theme = colours;
  };
  set(true, "light");
  measureEquations();
  addEventListener("afterprint", () => set(false, theme), { once: true });
});
