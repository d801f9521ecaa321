// On a narrow screen, the plots of a figure stand one below another. See export/parts.py.

const MARGINS = { l: 46, r: 12, t: 6, b: 36 }; // Plotly widens them for longer labels

function loneAxis(axis, name) {
  const { domain, matches, anchor, scaleanchor, ...own } = axis;
  const title = { text: name, font: { size: 12 }, standoff: 4 };
  const alone = { ...own, title, showticklabels: true, automargin: true };
  if (axis.to_map) return { ...alone, constrain: "domain" };
  const areFewAndWhole = axis.tickvals?.length <= 6 && axis.tickvals.every(Number.isInteger);
  const keepsTicks = axis.is_named || areFewAndWhole || axis.type === "log";
  return keepsTicks ? alone : { ...alone, tickmode: "auto" };
}

// A text keeps its place in its own plot, and shrinks with the plot.
function loneNote(note, shrink) {
  const alone = { ...note, font: { ...note.font, size: note.font.size * shrink } };
  for (const which of ["x", "y"]) {
    const isFree = note[`${which}ref`] === "paper";
    alone[`${which}ref`] = isFree ? `${which} domain` : which;
    if (isFree) alone[which] = note.within[which];
  }
  return alone;
}

function loneChart({ data, layout }, part, width) {
  const { number } = part;
  const [across, up] = [layout[`xaxis${number}`], layout[`yaxis${number}`]];
  const [xaxis, yaxis] = [loneAxis(across, part.across), loneAxis(up, part.up)];
  const shrink = (width - MARGINS.l - MARGINS.r) / part.width;
  let height = Math.max(part.height, 70);
  if (up.scaleanchor) {
    height = Math.min(part.height * shrink, 520);
    Object.assign(yaxis, { scaleanchor: "x", constrain: "domain" });
    xaxis.constrain = "domain";
  }
  const slanted = across.tickangle ? 70 : 0;
  const notes = layout.annotations.filter((note) => note.within?.number === number);
  const images = layout.images.filter((image) => image.xref === `x${number}`);
  const own = data.filter((trace) => trace.xaxis === `x${number}`);
  return {
    data: own.map((trace) => ({ ...trace, xaxis: "x", yaxis: "y" })),
    layout: {
      width,
      height: height + MARGINS.t + MARGINS.b + slanted,
      margin: { ...MARGINS },
      xaxis,
      yaxis,
      annotations: notes.map((note) => loneNote(note, Math.min(Math.max(shrink, 0.7), 1))),
      images: images.map((image) => ({ ...image, xref: "x", yref: "y" })),
    },
  };
}

function legendOf(entries, pickOut) {
  const legend = element("div", "legend");
  for (const { sign, colour, text, name } of entries) {
    const [button, mark] = [element("button"), element("span", "", `${sign} `)];
    mark.style.color = colour;
    button.append(mark, text);
    button.addEventListener("click", () => pickOut(name));
    legend.append(button);
  }
  return legend;
}

function colourBarOf({ label, colours, ticks, marks }) {
  const [bar, strip, ends] = ["bar", "colours", "ticks"].map((name) => element("div", name));
  strip.style.background = `linear-gradient(to right, ${colours.join(",")})`;
  for (const [share, background] of marks) {
    Object.assign(strip.appendChild(element("span")).style, { left: `${100 * share}%`, background });
  }
  ends.append(...ticks.map((text) => element("span", "", text)));
  bar.append(strip, ends, label);
  return bar;
}

// Fill `frame`, and give the chart to draw in each of its new elements.
function stack(frame, chart, width, pickOut) {
  frame.append(legendOf(chart.legend, pickOut));
  return chart.parts.map((part) => {
    const plot = element("div", "part");
    if (part.title) frame.append(element("h4", "", part.title));
    frame.append(legendOf(part.legend, pickOut), plot, ...part.bars.map(colourBarOf));
    return [plot, loneChart(chart, part, width)];
  });
}
