#!/usr/bin/env node
import { openBundle } from '../numerics/code-cache.js';

await openBundle().command((url) => import(url));
