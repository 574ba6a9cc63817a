// Replaces each scene's still picture by a Bokeh plot with sliders. scene.py describes the data.
// The sliders are the browser's own, so keys, touch and screen readers all work.
(() => {
  "use strict";

  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function control(slider) {
    const max = slider.texts.length - 1;
    const input = make("input", { type: "range", min: 0, max, value: slider.start });
    input.setAttribute("aria-label", slider.label);
    const value = make("span", { ariaHidden: "true" });
    return { slider, input, value, row: make("label", {}, slider.label, value, input) };
  }

  function redraw(scene, controls, plot, remark) {
    let number = 0;
    const weights = [1];
    for (const { slider, input, value } of controls) {
      const position = input.valueAsNumber;
      value.textContent = slider.texts[position];
      input.setAttribute("aria-valuetext", slider.texts[position]);
      if (slider.weights) weights.push(slider.weights[position]);
      else number = number * slider.texts.length + position;
    }
    const frame = scene.frames[number];
    for (const [label, shapes] of Object.entries(frame.lines)) {
      const source = plot.get_model_by_name(label);
      const height = (_, point) =>
        shapes.reduce((sum, shape, k) => sum + weights[k] * (scene.shapes[shape][point] ?? NaN), 0);
      source.data = { x: source.data.x, y: Array.from(source.data.x, height) };
    }
    remark.textContent = frame.remark;
  }

  async function bringAlive(holder) {
    const scene = JSON.parse(holder.querySelector("script").textContent);
    const figure = document.getElementById(scene.figure);
    const picture = figure.querySelector("img");
    const still = [...figure.children].find((child) => child.contains(picture));
    const canvas = make("div", { className: "cb-canvas", role: "img", ariaLabel: picture.alt });
    const live = make("div", { className: "cb-live" }, canvas);
    still.before(live);
    try {
      const views = await Bokeh.embed.embed_item(scene.plot, canvas);
      const plot = views.roots[0].model.document;
      const controls = scene.sliders.map(control);
      const remark = make("p", { className: "cb-remark", ariaLive: "polite" });
      const rows = make("div", { className: "cb-controls" }, ...controls.map(({ row }) => row));
      live.append(rows, remark);
      live.addEventListener("input", () => redraw(scene, controls, plot, remark));
      redraw(scene, controls, plot, remark);
    } catch (error) {
      live.remove(); // the still picture stays
      throw error;
    }
    for (const part of [still, holder]) part.classList.add("cb-still");
  }

  if (window.Bokeh) document.querySelectorAll(".cb-scene").forEach(bringAlive);
})();
