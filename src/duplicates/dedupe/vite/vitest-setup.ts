// The global set-up that the plugin adds to a Vitest configuration with `projects`. It only hands them to the plugin.

import type { VitestProject } from './vitest-projects.js';

export function setup({ vite, vitest }: VitestProject): void {
  for (const { api } of vite.config.plugins) api?.serveProjects?.(vitest.projects);
}
