#!/usr/bin/env node
import { runCommand } from './duplicates/commands/command.js';

await runCommand(process.argv.slice(2));
