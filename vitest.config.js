export default {
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'scripts/support/toolbox.mjs',
    tags: [{ name: 'slow', description: 'It takes seconds or needs the toolbox, so `test:quick` leaves it out.' }],
    testTimeout: 60_000,
    hookTimeout: 300_000,
  },
};
