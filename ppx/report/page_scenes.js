// The pictures of scenes: their values and coordinates. See export/scenes.py.

const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

function fromHalf(bits) {
  const [sign, power, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (power === 31) return null;
  return sign * (power ? (1 + fraction) * 2 ** (power - 15) : fraction * 2 ** -14);
}

// Give an unseen heat map the value, the pixel and the coordinates of each of its cells.
function fillScene(trace) {
  const { shape, halves, power, quantity, names, has_places, coordinates } = trace.scene;
  const cells = (make) =>
    Array.from({ length: shape[0] }, (_, i) => Array.from({ length: shape[1] }, (_, j) => make(i, j)));
  const bits = halves && new Uint16Array(bytesOf(halves).buffer);
  trace.z = cells((i, j) => {
    const value = bits ? fromHalf(bits[i * shape[1] + j]) : 0;
    return value && value * 2 ** (power ?? 0);
  });
  const lines = [];
  if (names) trace.text = cells((i, j) => names[trace.z[i][j]] ?? "");
  if (halves) lines.push(names ? "%{text}" : `${quantity} %{z:.3~r}`);
  if (has_places) lines.push("row %{y:.0f}, column %{x:.0f}");
  if (coordinates) {
    const [a, b, c, d, e, f] = trace.scene.transform.map(Number);
    trace.customdata = cells((i, j) => {
      const [column, row] = [trace.x0 + j * trace.dx + 0.5, trace.y0 + i * trace.dy + 0.5];
      return [a * column + b * row + c, d * column + e * row + f];
    });
    const decimals = Math.max(0, Math.ceil(-Math.log10(Math.hypot(a, d) / 2)));
    lines.push(coordinates.map((name, k) => `${name} %{customdata[${k}]:.${decimals}f}`).join(", "));
  }
  trace.hovertemplate = `${lines.join("<br>")}<extra></extra>`;
  delete trace.scene;
}

// About `count` round coordinates within the range of an axis whose own unit is the pixel.
function mapTicks({ range, to_map }, count) {
  const [scale, offset] = to_map.map(Number);
  const [low, high] = range.map((pixel) => scale * pixel + offset).sort((a, b) => a - b);
  const least = Math.max((high - low) / count, Math.abs(scale));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((digit) => digit * power).find((each) => each >= least);
  const values = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) values.push(k * step);
  return {
    tickvals: values.map((value) => (value - offset) / scale),
    ticktext: values.map((value) => String(Number(value.toPrecision(12)))),
  };
}
