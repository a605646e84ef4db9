import { duration } from "./statistics.js";

const [PANEL, LABEL, BAR, ROW, HEAD] = [450, 190, 185, 21, 44];

function panel(scenario, times, x, y) {
  const longest = Math.max(...Object.values(times));
  const bars = Object.entries(times)
    .sort(([, a], [, b]) => a - b)
    .map(([library, time], index) => {
      const top = y + HEAD + index * ROW;
      const width = Math.max(1, Math.round((BAR * time) / longest));
      const fill = library.startsWith("scopewright") ? "#0b6bcb" : "#a7b0ba";
      return `<text x="${x + LABEL - 8}" y="${top + 11}" text-anchor="end">${library}</text>
<rect x="${x + LABEL}" y="${top}" width="${width}" height="14" fill="${fill}"/>
<text x="${x + LABEL + width + 6}" y="${top + 11}">${duration(time)}</text>`;
    });
  return [
    `<text x="${x + LABEL}" y="${y + 32}" font-size="15" font-weight="bold">${scenario}</text>`,
    ...bars,
  ].join("\n");
}

/** One panel of bars for each scenario, two to a row. */
export function chart(results, scenarios) {
  const height = HEAD + ROW * Math.max(...scenarios.map((scenario) => Object.keys(results[scenario]).length));
  const panels = scenarios.map((scenario, n) =>
    panel(scenario, results[scenario], (n % 2) * PANEL, (n >> 1) * height),
  );
  const size = `0 0 ${2 * PANEL} ${Math.ceil(scenarios.length / 2) * height + 12}`;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${size}" font-family="sans-serif" font-size="12" fill="#1c2530">
<title>Time per operation; shorter is better</title>
<rect width="100%" height="100%" fill="#fff"/>
${panels.join("\n")}
</svg>
`;
}
