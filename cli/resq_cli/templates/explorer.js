// The front's explorer: parallel coordinates and scatter plots that share their ranges and their chosen point.
// Users' names enter the page only as textContent.
"use strict";
(() => {
  const byId = (name) => document.getElementById(`explorer-${name}`);
  const data = JSON.parse(byId("data").textContent);
  const { objectives } = data;
  // A drag shorter than this, in the picture's own units, is a click; a click this near a point chooses it.
  const CLICK = 4;
  const REACH = 14;

  const state = {
    years: data.years[0],
    ranges: objectives.map(() => [-Infinity, Infinity]),
    onlyBetter: false,
    chosen: data.balanced,
    kept: [],
  };
  // Each is redrawn by `draw` when the years change, and by `update` when the ranges or the choice do.
  const views = [];

  function add(parent, tag, attributes = {}, text = "") {
    const child = document.createElementNS(parent.namespaceURI, tag);
    set(child, attributes).textContent = text;
    return parent.appendChild(child);
  }

  function set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  // What is left of a zero after a simulation's arithmetic.
  const ROUNDING = 1e-13;
  const shown = (value) => value === null || value === undefined ? "-" : (Math.abs(value) < ROUNDING ? 0 : value).toLocaleString("en", { maximumSignificantDigits: 6 });
  const fitted = (text, room) => (text.length > room ? `${text.slice(0, room - 1)}…` : text);
  const isWhole = (row) => row.every((value) => value !== null);
  const isLimited = (objective) => state.ranges[objective].some(Number.isFinite);

  // From an objective's values in the years shown to places in a picture, and back.
  function scaleOf(objective, start, end) {
    const { values, standard, exact } = state.years;
    const all = [...values, ...exact, standard ?? []].map((row) => row[objective]).filter(Number.isFinite);
    let [low, high] = [Math.min(...all), Math.max(...all)];
    const margin = Math.max((high - low) * 0.03, Math.abs(high) * 1e-6) || 1;
    [low, high] = [low - margin, high + margin];
    const rough = (high - low) / 6;
    const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
    const ticks = [];
    for (let count = Math.ceil(low / step); count * step <= high; count++) ticks.push(count * step + 0);
    const valueAt = (place) => low + ((place - start) / (end - start)) * (high - low);
    // To about a pixel, so that the limits read as a person would write them.
    const decimals = Math.min(Math.max(2 - Math.floor(Math.log10(step)), 0), 100);
    const figures = Math.ceil(Math.log10(Math.max(-low, high) / step)) + 1;
    const notation = Math.max(-low, high) >= 1e6 ? "compact" : step < 1e-4 ? "scientific" : "standard";
    return {
      ticks,
      label: (tick) => tick.toLocaleString("en", { notation, maximumSignificantDigits: Math.max(figures, 2) }),
      place: (value) => start + ((Math.min(Math.max(value, low), high) - low) / (high - low)) * (end - start),
      range: (from, to) => [from, to].map((place) => +valueAt(place).toFixed(decimals)).sort((a, b) => a - b),
    };
  }

  function onDrag(picture, { drag, click }) {
    const placeOf = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    let start = null;
    let dragged = false;
    picture.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      [start, dragged] = [placeOf(event), false];
      picture.setPointerCapture(event.pointerId);
    });
    picture.addEventListener("pointermove", (event) => {
      if (start === null) return;
      const now = placeOf(event);
      dragged ||= Math.hypot(now.x - start.x, now.y - start.y) > CLICK;
      if (!dragged) return;
      drag(start, now);
      update();
    });
    picture.addEventListener("pointerup", () => {
      if (start !== null && !dragged) click(start);
      start = null;
      update();
    });
    picture.addEventListener("pointercancel", () => (start = null));
  }

  function chooseNearest(distanceOf) {
    let least = REACH;
    state.years.values.forEach((row, point) => {
      if (state.kept[point] && distanceOf(row) < least) [state.chosen, least] = [point, distanceOf(row)];
    });
  }

  // One element for each point, with those that beat the baseline on top.
  function addPoints(picture, tag, attributesOf, opacity) {
    const { values, beats } = state.years;
    const layers = [add(picture, "g"), add(picture, "g")];
    picture.style.setProperty("--opacity", opacity);
    const marks = values.map((row, point) => {
      const attributes = { class: beats[point] ? "point beats" : "point", "data-point": point + 1 };
      return add(layers[beats[point] ? 1 : 0], tag, isWhole(row) ? { ...attributes, ...attributesOf(row) } : attributes);
    });
    return () => marks.forEach((mark, point) => mark.classList.toggle("out", !state.kept[point]));
  }

  function parallelCoordinates(picture) {
    const [width, height, top, foot, side, grip] = [960, 380, 46, 368, 80, 10];
    const spacing = (width - 2 * side) / (objectives.length - 1);
    const across = (objective) => side + objective * spacing;
    const axisAt = (place) => objectives.findIndex((_, objective) => Math.abs(place.x - across(objective)) <= grip);
    let scales, fade, chosen, brushes;
    const line = (row) => ({
      d: isWhole(row) ? `M${row.map((value, at) => `${across(at)},${scales[at].place(value).toFixed(1)}`).join("L")}` : "",
    });
    set(picture, { viewBox: `0 0 ${width} ${height}` });
    onDrag(picture, {
      drag(start, now) {
        const axis = axisAt(start);
        if (axis >= 0) state.ranges[axis] = scales[axis].range(start.y, now.y);
      },
      click(place) {
        const axis = axisAt(place);
        if (axis >= 0 && isLimited(axis)) {
          state.ranges[axis] = [-Infinity, Infinity];
          return;
        }
        const left = Math.min(Math.max(Math.floor((place.x - side) / spacing), 0), objectives.length - 2);
        const share = Math.min(Math.max((place.x - across(left)) / spacing, 0), 1);
        const heightOf = (row) => scales[left].place(row[left]) * (1 - share) + scales[left + 1].place(row[left + 1]) * share;
        chooseNearest((row) => Math.abs(heightOf(row) - place.y));
      },
    });
    return {
      draw() {
        picture.replaceChildren();
        scales = objectives.map(({ sense }, at) => (sense === "min" ? scaleOf(at, top, foot) : scaleOf(at, foot, top)));
        fade = addPoints(picture, "path", line, Math.min(0.8, 5 / Math.sqrt(state.years.values.length)));
        if (state.years.standard) add(picture, "path", { class: "standard", ...line(state.years.standard) });
        chosen = add(picture, "path", { class: "chosen" });
        brushes = objectives.map(({ name, unit }, at) => {
          const [x, room] = [across(at), Math.floor(Math.min(spacing, 2 * side) / 7)];
          add(picture, "line", { x1: x, x2: x, y1: top, y2: foot });
          add(picture, "text", { class: "name", x, y: 16, "text-anchor": "middle" }, fitted(name, room));
          add(picture, "text", { x, y: 32, "text-anchor": "middle" }, fitted(unit, room));
          for (const tick of scales[at].ticks) {
            const y = scales[at].place(tick);
            add(picture, "line", { x1: x - 4, x2: x, y1: y, y2: y });
            add(picture, "text", { x: x - 7, y: y + 4, "text-anchor": "end" }, scales[at].label(tick));
          }
          add(picture, "rect", { class: "grip", x: x - grip, width: 2 * grip, y: top, height: foot - top });
          return add(picture, "rect", { class: "brush", x: x - 6, width: 12 });
        });
      },
      update() {
        fade();
        set(chosen, line(state.years.values[state.chosen]));
        brushes.forEach((brush, at) => {
          const [from, to] = state.ranges[at].map(scales[at].place);
          set(brush, { y: Math.min(from, to), height: isLimited(at) ? Math.abs(to - from) : 0 });
        });
      },
    };
  }

  function scatterPlot(parent, pair) {
    const [width, height, left, right, top, foot] = objectives.length > 2 ? [330, 290, 76, 320, 8, 248] : [560, 380, 76, 550, 8, 338];
    const frame = add(parent, "div");
    const picture = frame.appendChild(document.createElementNS(byId("parallel").namespaceURI, "svg"));
    set(picture, { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Scatter plot of two objectives" });
    let x, y, fade, chosen, brush;
    const dot = (row) => ({ cx: x.place(row[pair[0]]).toFixed(1), cy: y.place(row[pair[1]]).toFixed(1) });
    const title = ({ name, unit, sense }) => fitted(unit ? `${name}, ${unit}` : name, 30) + ` (${sense})`;
    onDrag(picture, {
      drag(start, now) {
        state.ranges[pair[0]] = x.range(start.x, now.x);
        state.ranges[pair[1]] = y.range(start.y, now.y);
      },
      click: (place) => chooseNearest((row) => Math.hypot(x.place(row[pair[0]]) - place.x, y.place(row[pair[1]]) - place.y)),
    });
    const view = {
      draw() {
        const { standard, exact } = state.years;
        picture.replaceChildren();
        [x, y] = [scaleOf(pair[0], left, right), scaleOf(pair[1], foot, top)];
        x.ticks.forEach((tick, count) => {
          add(picture, "line", { class: "grid", x1: x.place(tick), x2: x.place(tick), y1: top, y2: foot });
          const crowded = x.ticks.length * x.label(tick).length * 9 > right - left;
          if (!crowded || count % 2 === 0) add(picture, "text", { x: x.place(tick), y: foot + 16, "text-anchor": "middle" }, x.label(tick));
        });
        for (const tick of y.ticks) {
          add(picture, "line", { class: "grid", x1: left, x2: right, y1: y.place(tick), y2: y.place(tick) });
          add(picture, "text", { x: left - 5, y: y.place(tick) + 4, "text-anchor": "end" }, y.label(tick));
        }
        add(picture, "text", { x: (left + right) / 2, y: foot + 34, "text-anchor": "middle" }, title(objectives[pair[0]]));
        add(picture, "text", { transform: `translate(11 ${(top + foot) / 2}) rotate(-90)`, "text-anchor": "middle" }, title(objectives[pair[1]]));
        for (const row of exact) add(picture, "circle", { class: "exact", r: 3.5, ...dot(row) });
        fade = addPoints(picture, "circle", (row) => ({ r: 2.2, ...dot(row) }), 0.7);
        if (standard && isWhole(standard)) {
          const { cx, cy } = dot(standard);
          add(picture, "path", { class: "diamond", d: `M${cx},${cy}m0,-8l8,8l-8,8l-8,-8z` });
        }
        chosen = add(picture, "circle", { class: "chosen" });
        brush = add(picture, "rect", { class: "brush" });
        add(picture, "rect", { class: "grip", x: left, y: top, width: right - left, height: foot - top });
      },
      update() {
        const row = state.years.values[state.chosen];
        const [[x1, x2], [y2, y1]] = [state.ranges[pair[0]].map(x.place), state.ranges[pair[1]].map(y.place)];
        fade();
        set(chosen, isWhole(row) ? { r: 6, ...dot(row) } : { r: 0 });
        set(brush, { x: x1, y: y1, width: pair.some(isLimited) ? Math.max(x2 - x1, 0) : 0, height: Math.max(y2 - y1, 0) });
      },
    };
    if (objectives.length > 3) {
      for (const side of [1, 0]) {
        const menu = add(frame, "select", { "aria-label": side ? "Objective up the plot" : "Objective across the plot" });
        objectives.forEach(({ name }, at) => add(menu, "option", { value: at }, name));
        menu.value = pair[side];
        menu.addEventListener("change", () => {
          pair[side] = +menu.value;
          view.draw();
          view.update();
        });
        if (side) frame.append(" against ");
      }
    }
    return view;
  }

  // The page lies in the results folder, so its own address says where that is, even after a move.
  function folderForShell() {
    if (location.protocol !== "file:") return ".";
    const folder = decodeURIComponent(new URL(".", location).pathname).replace(/(.)\/$/, "$1");
    if (/^\/[A-Za-z]:/.test(folder)) return `"${folder.slice(1)}"`;
    return /^[\w./-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`;
  }

  // The chosen point's scores, beside the ranges as numbers that can be typed.
  function scoreTable(table) {
    const columns = data.years.flatMap((years) => [
      { heading: years.name ? `${years.name} years` : "score", row: () => years.values[state.chosen] },
      ...(years.standard ? [{ heading: `${data.baseline}${years.name ? `, ${years.name}` : ""}`, row: () => years.standard }] : []),
    ]);
    const headings = add(table, "tr");
    add(headings, "th", { class: "text" }, "objective");
    for (const heading of [...columns.map((column) => column.heading), "keep from", "to"]) add(headings, "th", {}, heading);
    const rows = objectives.map(({ name, unit, sense }, at) => {
      const row = add(table, "tr");
      add(row, "td", { class: "text" }, `${name}${unit ? `, ${unit}` : ""} (${sense})`);
      const cells = columns.map(() => add(row, "td", { class: "score" }));
      const limits = [-Infinity, Infinity].map((open, end) => {
        const input = add(add(row, "td"), "input", { type: "number", step: "any", "aria-label": `${end ? "Most" : "Least"} ${name}` });
        input.addEventListener("input", () => {
          state.ranges[at][end] = Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : open;
          update(input);
        });
        return input;
      });
      return { cells, limits };
    });
    return {
      draw() {},
      update(typedIn) {
        rows.forEach(({ cells, limits }, at) => {
          cells.forEach((cell, column) => (cell.textContent = shown(columns[column].row()[at])));
          limits.forEach((input, end) => {
            if (input !== typedIn) input.value = Number.isFinite(state.ranges[at][end]) ? state.ranges[at][end] : "";
          });
        });
        if (byId("number") !== typedIn) byId("number").value = state.chosen + 1;
        byId("command").textContent = `resq pick ${folderForShell()} --point ${state.chosen + 1} --out ${data.file}`;
      },
    };
  }

  function update(typedIn) {
    const { values, beats } = state.years;
    const inRange = (value, at) => value !== null && state.ranges[at][0] <= value && value <= state.ranges[at][1];
    state.kept = values.map((row, point) => row.every(inRange) && (beats[point] || !state.onlyBetter));
    byId("count").textContent = `${shown(state.kept.filter(Boolean).length)} of ${shown(values.length)} points`;
    views.forEach((view) => view.update(typedIn));
  }

  function draw() {
    views.forEach((view) => view.draw());
    update();
  }

  function setUpControls() {
    for (const years of data.years) {
      const label = add(byId("years"), "label");
      if (data.years.length > 1) {
        const button = add(label, "input", { type: "radio", name: "explorer-years" });
        button.checked = years === state.years;
        button.addEventListener("change", () => {
          state.years = years;
          draw();
        });
      }
      label.append(` ${years.label}`);
    }
    const { standard, exact } = state.years;
    const key = [
      ["chosen", "chosen", true],
      ["standard", data.baseline, standard],
      ["beats", "beats it: no worse in any objective, and better in some", standard],
      ["exact", "exact front", exact.length],
    ];
    for (const [kind, words, applies] of key) if (applies) add(byId("key"), "span", { class: kind }, words);
    byId("only").hidden = !standard;
    byId("only").addEventListener("change", (event) => {
      state.onlyBetter = event.target.checked;
      update();
    });
    byId("clear").addEventListener("click", () => {
      state.ranges = objectives.map(() => [-Infinity, Infinity]);
      update();
    });
    set(byId("number"), { max: state.years.values.length }).addEventListener("input", ({ target }) => {
      if (state.years.values[target.valueAsNumber - 1]) state.chosen = target.valueAsNumber - 1;
      update(target);
    });
  }

  const count = objectives.length;
  const pairs = count === 2 ? [[0, 1]] : count === 3 ? [[0, 1], [0, 2], [1, 2]] : [[0, 1], [2, 3], [4 % count, count === 4 ? 3 : 5 % count]];
  views.push(parallelCoordinates(byId("parallel")), ...pairs.map((pair) => scatterPlot(byId("plots"), pair)), scoreTable(byId("scores")));
  setUpControls();
  draw();
})();
