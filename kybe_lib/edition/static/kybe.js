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
}
