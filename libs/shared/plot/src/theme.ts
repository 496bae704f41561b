const light = {
  paper: '#ffffff',
  ink: '#1f2328',
  faint: '#59636e',
  grid: '#d8dee4',
  series: ['#0969da', '#d4600a', '#1a7f37', '#8250df', '#bf3989', '#6e7781', '#0e8a9c', '#9a6700'],
};

const dark: typeof light = {
  paper: '#0d1117',
  ink: '#f0f6fc',
  faint: '#9198a1',
  grid: '#30363d',
  series: ['#58a6ff', '#ffa657', '#3fb950', '#bc8cff', '#f778ba', '#9198a1', '#39c5cf', '#e3b341'],
};

/** Sets `currentColor` for whatever belongs to a series. */
export function seriesClass(index: number): string {
  return `series-${index % light.series.length}`;
}

function rulesOf({ paper, ink, faint, grid, series }: typeof light): string {
  return [
    `.fixp-plot .paper{fill:${paper}}`,
    `.fixp-plot text{fill:${ink}}`,
    `.fixp-plot .faint{fill:${faint}}`,
    `.fixp-plot .grid{stroke:${grid}}`,
    ...series.map((colour, index) => `.fixp-plot .${seriesClass(index)}{color:${colour}}`),
  ].join('');
}

/** A chart has its own background, so it is readable even on a page of the other scheme. */
export const styleSheet = `${rulesOf(light)}@media (prefers-color-scheme:dark){${rulesOf(dark)}}`;
