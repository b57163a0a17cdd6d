#!/usr/bin/env node
import { runCommand } from './duplicates/doctor/command.js';

await runCommand(process.argv.slice(2));
