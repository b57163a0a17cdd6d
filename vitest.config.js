export default {
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'test/support/toolbox.js',
    testTimeout: 60_000,
    hookTimeout: 300_000,
  },
};
