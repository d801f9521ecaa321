// Live charts. Without this script, and on paper, the page shows its pictures.

const FONT = { family: "'DejaVu Sans', Verdana, sans-serif", color: "#1c2430" };
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;
// No toolbar, which would cover data. A drag zooms, but for a finger, whose swipe must scroll.
const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };
const LEAST_SCALE = 0.7; // below it, labels cannot be read, and a figure's plots are stacked

const look = (mayZoom) => ({
  font: { ...FONT },
  showlegend: false,
  hovermode: "closest",
  hoverlabel: { bgcolor: "white", bordercolor: "#8793a1", font: { ...FONT } },
  dragmode: mayZoom && !IS_TOUCH ? "zoom" : false,
});

function unpacked(id) {
  const packed = new Blob([bytesOf(document.getElementById(id).textContent)]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).text();
}

// A copy of a stored chart, with its long arrays in their places.
function withArrays(value, arrays) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => withArrays(item, arrays));
  if (value.array) {
    const stored = arrays[value.array];
    if (typeof stored === "string") arrays[value.array] = new Float32Array(bytesOf(stored).buffer);
    return arrays[value.array];
  }
  return Object.fromEntries(Object.entries(value).map(([k, item]) => [k, withArrays(item, arrays)]));
}

// Ticks are the picture's until the reader zooms, and `button` then leads back.
function followZoom(plot, button) {
  const names = Object.keys(plot.layout).filter((key) => /^[xy]axis/.test(key));
  const first = Object.fromEntries(names.map((name) => [name, structuredClone(plot.layout[name])]));
  const hasMoved = (name) => {
    const [now, then] = [plot.layout[name].range, first[name].range];
    return now.some((end, k) => Math.abs(end - then[k]) > Math.abs(now[1] - now[0]) / 100);
  };
  const ticksOf = (name) => {
    const { tickmode, tickvals, ticktext, is_named, to_map } = first[name];
    if (to_map) return hasMoved(name) ? mapTicks(plot.layout[name], 3) : { tickvals, ticktext };
    return is_named === false ? { tickmode: hasMoved(name) ? "auto" : tickmode } : {};
  };
  plot.on("plotly_relayout", () => {
    const changes = {};
    for (const name of names) {
      for (const [key, value] of Object.entries(ticksOf(name))) {
        if (String(plot.layout[name][key]) !== String(value)) changes[`${name}.${key}`] = value;
      }
    }
    button.hidden = !names.some(hasMoved);
    if (Object.keys(changes).length) Plotly.relayout(plot, changes);
  });
  const ranges = () => names.map((name) => [`${name}.range`, [...first[name].range]]);
  button.onclick = () => Plotly.relayout(plot, Object.fromEntries(ranges()));
}

function showStep({ data, layout }, step) {
  for (const each of [...data, ...(layout.annotations ?? [])]) {
    if (each.step !== undefined) each.visible = each.step === step;
  }
}

function nameLines(trace) {
  const points = (trace.x.length + 1) / trace.line_names.length; // with the gap after each line
  trace.text = Array.from(trace.x, (_, k) => trace.line_names[Math.floor(k / points)]);
}

function spectrumOf({ spectrum, spectra }, point) {
  if (!spectra) return spectrum;
  const start = spectra.rows[point] * spectra.x.length;
  const y = spectra.values.slice(start, start + spectra.x.length);
  return { ...spectra, name: spectra.names[point], y, usual: "the median" };
}

function showSpectrum(below, { name, axis, x, y, mean, usual }) {
  const line = (values, title, color) => ({
    x, y: values, mode: "lines", line: { color, width: 1.6 },
    hovertemplate: `${title} %{y:.4~r}<br>${axis} %{x:.6~r}<extra></extra>`,
  });
  const lines = [...(mean ? [line(mean, usual ?? "the mean", "#b0b0b0")] : []), line(y, "value", "#0072b2")];
  const title = { text: name + (mean ? ", over " + (usual ?? "the mean") + " (grey)" : ""), font: { size: 13 } };
  const ticks = () => ({ exponentformat: "none" });
  const autorange = axis.startsWith("wavenumber") ? "reversed" : true;
  const axes = { xaxis: { ...ticks(), title: { text: axis }, autorange }, yaxis: ticks() };
  const frame = { height: 230, margin: { l: 55, r: 15, t: 34, b: 42 }, title };
  below.hidden = false;
  Plotly.react(below, lines, { ...look(true), ...frame, ...axes }, { ...CONFIG, responsive: true });
}

// One figure: whole where there is room for it, and else its plots one below another.
class Chart {
  constructor(panel, load) {
    Object.assign(this, { panel, load, plots: [], picked: null, drawn: Promise.resolve() });
    const parts = [".frame", ".steps", ".spectrum", ".reset"].map((part) => panel.querySelector(part));
    [this.frame, this.steps, this.below, this.reset] = parts;
    ({ width: this.width, height: this.height } = load().layout);
    this.steps?.addEventListener("input", () => this.step());
    new ResizeObserver(() => {
      this.drawn = this.drawn.then(() => this.fit()).catch((error) => this.giveUp(error));
    }).observe(panel);
  }

  async fit() {
    const room = this.panel.clientWidth;
    if (!room || matchMedia("print").matches) return;
    const scale = Math.min(room / this.width, 1);
    const form = scale < LEAST_SCALE ? room : "whole";
    if (form !== this.form) await this.draw((this.form = form));
    const isWhole = form === "whole";
    if (isWhole) this.plots[0].style.transform = `scale(${scale})`;
    this.frame.style.height = isWhole ? `${this.height * scale}px` : "";
    this.panel.classList.add("ready");
  }

  async draw(form) {
    const chart = this.load();
    chart.data.filter((trace) => trace.scene).forEach(fillScene);
    chart.data.filter((trace) => trace.line_names).forEach(nameLines);
    if (this.steps) showStep(chart, this.steps.querySelector("input").valueAsNumber);
    this.plots.forEach((plot) => Plotly.purge(plot));
    this.frame.replaceChildren();
    this.panel.classList.remove("ready");
    this.panel.classList.add("live");
    [this.reset.hidden, this.picked] = [true, null];
    const pickOut = (name) => this.pickOut(name);
    const placed = form === "whole" ? [this.whole(chart)] : stack(this.frame, chart, form, pickOut);
    this.plots = placed.map(([plot]) => plot);
    for (const [plot, { data, layout }] of placed) {
      await Plotly.newPlot(plot, data, { ...look(form === "whole"), ...layout }, CONFIG);
      plot.on("plotly_clickannotation", ({ annotation }) => pickOut(annotation.name));
      for (const event of ["plotly_hover", "plotly_click"]) {
        plot.on(event, ({ points }) => this.point(points[0].data, points[0].pointNumber));
      }
    }
    if (form === "whole") followZoom(this.plots[0], this.reset);
    if (this.steps) this.steps.hidden = false;
    this.point(chart.data.findLast((trace) => trace.spectra) ?? chart.data.find((t) => t.spectrum), 0);
  }

  whole({ data, layout }) {
    const margin = { l: 0, r: 0, t: 0, b: 0, autoexpand: false };
    return [this.frame.appendChild(element("div", "whole")), { data, layout: { ...layout, margin } }];
  }

  point(trace, number) {
    const spectrum = trace && spectrumOf(trace, number);
    if (spectrum) showSpectrum(this.below, spectrum);
  }

  pickOut(name) {
    const isKnown = this.plots.some((plot) => plot.data.some((trace) => trace.name === name));
    this.picked = isKnown && this.picked !== name ? name : null;
    for (const plot of this.plots) {
      const series = plot.data.flatMap((trace, k) => (trace.name ? [k] : []));
      const isShown = (k) => !this.picked || plot.data[k].name === this.picked;
      const opacity = series.map((k) => (isShown(k) ? 1 : 0.12));
      if (series.length) Plotly.restyle(plot, { opacity }, series);
    }
  }

  step() {
    const step = this.steps.querySelector("input").valueAsNumber;
    this.steps.querySelectorAll("p").forEach((text, k) => (text.hidden = k !== step));
    for (const plot of this.plots) {
      showStep(plot, step);
      Plotly.redraw(plot);
    }
  }

  giveUp(error) {
    this.panel.classList.remove("live");
    console.error(error);
  }
}

async function drawChartsInView() {
  const [library, stored] = await Promise.all([unpacked("plotly"), unpacked("charts")]);
  document.head.append(element("script", "", library));
  const { charts, arrays } = JSON.parse(stored);
  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        watcher.unobserve(target);
        new Chart(target, () => withArrays(charts[target.dataset.chart], arrays));
      }
    },
    { rootMargin: "400px" },
  );
  document.querySelectorAll("[data-chart]").forEach((panel) => watcher.observe(panel));
}

if (document.getElementById("charts")) drawChartsInView();
