/** What plots and canvases need of the style sheet, since they also leave the page as files. */
export const FONT = 'Inter, system-ui, sans-serif';
export const INK = '#1b2230';
export const MUTED = '#5d6778';
export const RULE = '#e4e7ec';

/** The colours of Okabe and Ito, which colour-blind readers can tell apart. */
export const PALETTE = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#333333'];
