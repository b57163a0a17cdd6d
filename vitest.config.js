export default { test: { include: ['test/**/*.test.js'], testTimeout: 60_000, hookTimeout: 300_000 } };
