#!/usr/bin/env node
import { runCommand } from './doctor/command.js';

await runCommand(process.argv.slice(2));
