/** `npm run --silent names` prints the list to keep for a release. */
import { namesAsText, publicNames } from './names.js';

process.stdout.write(namesAsText(publicNames()));
