"""Wait for a chart of the page, and point at it."""


def ready(page, name):
    panel = page.locator(f".panel.{name}").first
    panel.scroll_into_view_if_needed()
    page.wait_for_selector(f".panel.{name}.ready")
    return panel


def point_at(page, panel, condition, point):
    """Move the pointer to a point of the first trace that meets `condition`; give that point.

    `point` is its number in the trace, or its x and y.
    """
    panel.locator(".frame").scroll_into_view_if_needed()
    left, top, x, y = panel.locator(".frame > div").evaluate(
        f"""(plot, point) => {{
            const trace = plot._fullData[plot.data.findIndex(trace => {condition})];
            const axis = id => plot._fullLayout[id[0] + 'axis' + id.slice(1)];
            const box = plot.getBoundingClientRect(), scale = box.width / plot.layout.width;
            const pixel = (id, value) => scale * (axis(id)._offset + axis(id).c2p(value));
            const [x, y] = point.length ? point : [trace.x[point], trace.y[point]];
            return [box.left + pixel(trace.xaxis, x), box.top + pixel(trace.yaxis, y), x, y];
        }}""",
        point if isinstance(point, list) else int(point),
    )
    page.mouse.move(left, top)
    panel.locator(".frame .hovertext").wait_for()
    return left, top, x, y


def hover_text(panel):
    return " | ".join(panel.locator(".frame .hovertext tspan.line").all_text_contents())
