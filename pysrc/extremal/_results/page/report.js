// Draws the report's scene and charts with Plotly, from the data that data.py writes.
"use strict";
(() => {
  const ARRAYS = { f4: Float32Array, f8: Float64Array, u1: Uint8Array };
  const STRETCHES = 500; // of a line in view; each keeps its least and its greatest value
  const INK = "#2e4057", GRID = "#e6eaef", CRAFT = "#0a58ff";
  const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c2430" };
  const MARGIN = { l: 62, r: 58, t: 44, b: 42 };
  const CYCLIC = ["#301437", "#6276ba", "#e2d9e2", "#b25652", "#301437"];
  const SIGNED = ["#3b4cc0", "#dddddd", "#b40426"];
  const element = (id) => document.getElementById(id);

  function unpacked(_, value) {
    const kind = value && Object.keys(ARRAYS).find((key) => typeof value[key] === "string");
    if (!kind) return value;
    const text = atob(value[kind]), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new ARRAYS[kind](bytes.buffer);
  }
  const data = JSON.parse(element("data").textContent, unpacked);
  const times = data.times, end = times[times.length - 1];

  // The last place whose value is at most `wanted`.
  function placeOf(values, wanted) {
    let low = 0, high = values.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (values[middle] <= wanted) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  const byAxis = (make) => ({ x: make("x"), y: make("y"), z: make("z") });

  function pointAt(points, place) {
    const first = Math.floor(place), next = Math.min(first + 1, points.x.length - 1);
    return byAxis((a) => [points[a][first] + (place - first) * (points[a][next] - points[a][first])]);
  }

  // ---- The scene

  const line = (points, name, color, width, dash) => ({
    type: "scatter3d", mode: "lines", ...points, name, hoverinfo: "name", line: { color, width, dash },
  });
  const marks = (points, name, color, size, more) => ({
    type: "scatter3d", mode: "markers", ...points, name, hoverinfo: "name", showlegend: false,
    marker: { color, size }, ...more,
  });
  const labelled = (points, name, color, size) =>
    marks(points, name, color, size, { mode: "markers+text", text: [name], textfont: { color } });

  function globe(radius) {
    const grid = (make) => Array.from({ length: 17 }, (_, i) =>
      Array.from({ length: 33 }, (_, j) => radius * make((Math.PI * i) / 16, (Math.PI * j) / 16)));
    return {
      type: "surface", showscale: false, hoverinfo: "skip",
      colorscale: [[0, "#9db7cf"], [1, "#c6d8e8"]],
      contours: byAxis(() => ({ highlight: false })),
      x: grid((a, b) => Math.sin(a) * Math.cos(b)),
      y: grid((a, b) => Math.sin(a) * Math.sin(b)),
      z: grid((a) => Math.cos(a)),
    };
  }

  // A box about everything, to one scale, and not so flat that it cannot be read.
  function sceneLayout() {
    const all = [data.path, ...data.landmarks.map((mark) => mark.orbit)];
    const ranges = byAxis((axis) => {
      let low = -data.centre.radius, high = data.centre.radius;
      for (const points of all) for (const x of points[axis]) { if (x < low) low = x; if (x > high) high = x; }
      return [low, high];
    });
    const longest = Math.max(...Object.values(ranges).map(([low, high]) => high - low));
    const sides = byAxis((a) => 1.1 * Math.max(ranges[a][1] - ranges[a][0], 0.25 * longest));
    const scene = {
      aspectmode: "manual", aspectratio: byAxis((a) => (1.45 * sides[a]) / longest),
      camera: { eye: { x: 0.25, y: -1.6, z: 1.9 }, center: { x: 0, y: 0, z: -0.2 } },
    };
    for (const a of "xyz") {
      const middle = (ranges[a][0] + ranges[a][1]) / 2;
      scene[a + "axis"] = {
        title: { text: `${a}, ${data.lengthUnit}` }, range: [middle - sides[a] / 2, middle + sides[a] / 2],
        gridcolor: GRID, zeroline: false, showspikes: false, nticks: a === "z" ? 3 : 6,
      };
    }
    const legend = { orientation: "h", x: 0, y: 1, yanchor: "top", bgcolor: "rgba(255,255,255,.7)" };
    return [{ scene, legend, font: FONT, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: 1 }, longest];
  }

  const bodies = data.landmarks.filter((mark) => mark.places);

  // What moves: the spacecraft, its last revolution if the path is crowded, and the bodies.
  function movers(time) {
    const row = placeOf(times, time), span = times[row + 1] - times[row];
    const here = pointAt(data.path, row + (span > 0 ? (time - times[row]) / span : 0));
    const first = data.turns[times.length - 1] > 3 ? placeOf(data.turns, data.turns[row] - 1) : row + 1;
    const trail = byAxis((a) => [...data.path[a].subarray(first, row + 1), ...here[a]]);
    const places = bodies.map((body) => pointAt(body.places, (time / end || 0) * (body.places.x.length - 1)));
    return [trail, here, ...places];
  }

  function drawScene() {
    const [layout, size] = sceneLayout(), { name, radius } = data.centre, isLarge = radius > size / 200;
    const width = data.turns[times.length - 1] > 8 ? 1.5 : 4;
    const fixed = [
      ...data.tracks.map((t) => line(t.points, t.name, t.colour, width * (t.name === "Eclipse" ? 2 : 1))),
      ...data.landmarks.map((m) => line(m.orbit, m.name, m.colour, 2, "dash")),
      ...data.landmarks.map((m) => marks(m.met, m.name, m.colour, 3, { opacity: 0.6 })),
      marks(data.impulses, "Impulse", "#d1495b", 4, { showlegend: data.impulses.x.length > 0 }),
      labelled({ x: [0], y: [0], z: [isLarge ? 1.05 * radius : 0] }, name, INK, isLarge ? 0.1 : 5),
      ...(isLarge ? [globe(radius)] : []),
    ];
    const [trail, here, ...places] = movers(0);
    const moving = [
      { ...line(trail, "Last revolution", CRAFT, 5), showlegend: false },
      { ...labelled(here, "Spacecraft", CRAFT, 5), textposition: "bottom center" },
      ...bodies.map((body, i) => labelled(places[i], body.name, body.colour, 6)),
    ];
    // Plotly's usual buttons include one that sends the plot to a server.
    const modeBarButtons = [["toImage", "pan3d", "tableRotation", "resetCameraDefault3d"]];
    const options = { modeBarButtons, displaylogo: false, responsive: true };
    Plotly.newPlot("scene", [...fixed, ...moving], layout, options);
    return moving.map((_, i) => fixed.length + i);
  }

  // ---- The charts

  // A browser draws a few thousand points at once, so each view takes its own from the table.
  function inView(values, [from, to]) {
    const first = placeOf(times, from), last = Math.min(placeOf(times, to) + 1, times.length - 1);
    const size = Math.ceil((last - first + 1) / STRETCHES), x = [], y = [];
    for (let start = first; start <= last; start += size) {
      let low = -1, high = -1, gap = -1;
      const stop = Math.min(start + size - 1, last);
      for (let i = start; i <= stop; i++) {
        if (Number.isNaN(values[i])) { gap = i; continue; }
        if (low < 0 || values[i] < values[low]) low = i;
        if (high < 0 || values[i] > values[high]) high = i;
      }
      const kept = new Set([start, low, high, gap, stop].filter((i) => i >= 0).sort((a, b) => a - b));
      for (const i of kept) { x.push(times[i]); y.push(values[i]); }
    }
    return { x, y };
  }

  function tracesOf(chart, range) {
    const traces = chart.lines.map(({ name, colour, values }) => ({
      ...inView(values, range), name, mode: "lines", line: { color: colour, width: 1.5 },
      hovertemplate: "%{y:.6~g} at %{x:.6~g}<extra></extra>",
    }));
    if (chart.dots) {
      const { x, y, colour } = chart.dots;
      traces.push({ x, y, mode: "markers", marker: { color: colour, size: 5 }, hoverinfo: "x+y" });
    }
    if (chart.map) {
      const { x, z, limit } = chart.map, colours = limit === 180 ? CYCLIC : SIGNED;
      traces.push({
        type: "heatmap", x, z, y0: 180 / z.length, dy: 360 / z.length, zmin: -limit, zmax: limit,
        colorscale: colours.map((colour, i) => [i / (colours.length - 1), colour]),
        colorbar: { thickness: 8, xpad: 3, ypad: 0, dtick: limit / 2 },
        hovertemplate: "%{z:.1f}°<extra></extra>", hoverongaps: false,
      });
    }
    return traces;
  }

  function layoutOf(chart, range) {
    const text = `<b>${chart.map ? chart.note.split(":")[0] : chart.label}</b>`;
    const note = chart.map ? chart.note.split(": ")[1] : chart.note;
    return {
      font: FONT, margin: { ...MARGIN, autoexpand: false }, showlegend: chart.lines.length > 1,
      title: { text: `${text}<br><span style="font-size: 11px">${note}</span>`, x: 0, xref: "paper", y: 0.93, font: { size: 13 } },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 10 }, bgcolor: "rgba(0,0,0,0)" },
      xaxis: { title: { text: `Time, ${data.timeUnit}` }, range: [...range], gridcolor: GRID, zeroline: false },
      yaxis: { gridcolor: GRID, zeroline: false, fixedrange: true, exponentformat: "power",
               ...(chart.map ? { title: { text: chart.label }, dtick: 90 } : {}) },
      shapes: [
        ...chart.levels.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y,
                                      line: { color: INK, width: 1, dash: "dash" } })),
        ...chart.spans.map(([x0, x1]) => ({ type: "rect", yref: "paper", x0, x1, y0: 0, y1: 1,
                                            layer: "below", fillcolor: "#dde2e8", line: { width: 0 } })),
      ],
    };
  }

  const whole = [0, end || 1];
  let view = whole;
  const panels = data.charts.map((chart) => {
    const box = element("charts").appendChild(document.createElement("div"));
    box.className = "chart";
    box.innerHTML = '<div class="plot" style="height: 100%"></div><div class="cursor"></div>';
    return { chart, plot: box.firstChild, cursor: box.lastChild };
  });

  function drawCharts(range) {
    view = range;
    const options = { displayModeBar: false, responsive: true, doubleClick: "autosize", showTips: false };
    for (const { chart, plot } of panels) Plotly.react(plot, tracesOf(chart, view), layoutOf(chart, view), options);
    moveCursors();
  }

  function followZoom(change) {
    if (change["xaxis.autorange"]) drawCharts(whole);
    else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change)
      drawCharts([change["xaxis.range[0]"] ?? view[0], change["xaxis.range[1]"] ?? view[1]]);
  }

  // ---- The slider

  const now = () => end * element("slider").valueAsNumber;

  function moveCursors() {
    const share = (now() - view[0]) / (view[1] - view[0]);
    for (const { cursor } of panels) {
      cursor.hidden = share < 0 || share > 1;
      cursor.style.left = `calc(${MARGIN.l}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
    }
  }

  function describe(time) {
    const row = placeOf(times, time), words = [`${time.toFixed(2)} ${data.timeUnit}`];
    const date = new Date(Date.parse(data.start + "Z") + 1000 * time * data.secondsPerUnit + 500);
    if (data.start && !Number.isNaN(date.valueOf()))
      words.push(`${date.toISOString().slice(0, 16).replace("T", " ")} ${data.timeScale}`);
    words.push(`revolution ${data.turns[row].toFixed(1)}`, data.modeNames[data.modes[row]].toLowerCase());
    element("now").textContent = words.join(" · ");
  }

  const hasScene = Boolean(document.createElement("canvas").getContext("webgl"));
  const moving = hasScene ? drawScene() : [];
  const sampling = data.every > 1 ? ` One revolution in ${data.every} is drawn.` : "";
  if (hasScene) element("turning").textContent = "Drag to turn, and scroll to zoom." + sampling;
  else element("scene").innerHTML = element("picture").textContent;
  drawCharts(whole);
  for (const { plot } of panels) plot.on("plotly_relayout", followZoom);
  describe(0);

  let isWaiting = false; // for a frame, so that a quick drag draws only its latest place
  element("slider").addEventListener("input", () => {
    describe(now());
    moveCursors();
    if (isWaiting || !hasScene) return;
    isWaiting = true;
    requestAnimationFrame(() => {
      isWaiting = false;
      const points = movers(now());
      Plotly.restyle("scene", byAxis((axis) => points.map((each) => each[axis])), moving);
    });
  });
})();
