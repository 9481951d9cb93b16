/** report.html: the content as JSON, and the viewer that shows it. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Content } from './content.js';

/** No text of the user's is ever markup. It lies in the JSON, where "<" is escaped, and the viewer makes text nodes of it. */
export function pageOf(content: Content, viewer: string): string {
  const [script, style] = ['viewer.js', 'viewer.css'].map((file) => readFileSync(join(viewer, file), 'utf8'));
  const hash = createHash('sha256').update(script).digest('base64');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; font-src data:; img-src data:">
<title>tracefem report</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<noscript>This report is drawn by a script inside the file. Allow JavaScript to see it.</noscript>
<script id="content" type="application/json">${JSON.stringify(content).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</body>
</html>
`;
}
