export default {
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'scripts/support/toolbox.mjs',
    testTimeout: 60_000,
    hookTimeout: 300_000,
  },
};
